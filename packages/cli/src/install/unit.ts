import { failure, quote } from "@bundlewright/core";

export const SERVICE = "bundlewright.service";
export const UNIT_FILE = `/etc/systemd/system/${SERVICE}`;
/** For the user to write: logins to a repository, a proxy. */
const ENVIRONMENT_FILE = "/etc/bundlewright/environment";
export const WEBHOOK_FILE = "/etc/bundlewright/webhook";

function oneLine(text: string): string {
  if (!/\p{Cc}/u.test(text)) return text;
  throw failure({
    code: "flag-invalid",
    cause: `${quote(text)} holds a control character`,
    fix: "Remove it.",
  });
}

/** systemd expands `%` and `$` even between quotes. */
const word = (text: string) =>
  /^[\w./:=@+,-]+$/.test(text)
    ? text
    : `"${oneLine(text).replace(/["\\]/g, "\\$&").replace(/[%$]/g, "$&$&")}"`;

export const environmentLine = (name: string, value: string): string =>
  `${name}="${value.replace(/["\\$`]/g, "\\$&")}"\n`;

export const unitOf = (command: readonly string[], path: string, drainSeconds: number): string => `\
# Written by "bundlewright install", which writes it anew each time. "systemctl edit bundlewright" keeps changes apart.
[Unit]
Description=Bundlewright runtime
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=0

[Service]
Type=exec
ExecStart=${command.map(word).join(" ")}
# Stated, so that HOME is set and root's commands find the runtime. Services run as the user that --user names.
User=root
Environment=${word(`PATH=${path}`)}
EnvironmentFile=-${ENVIRONMENT_FILE}
EnvironmentFile=-${WEBHOOK_FILE}
Restart=always
RestartSec=1
# Only the runtime gets SIGTERM, so that it can drain the services.
KillMode=mixed
TimeoutStopSec=${Math.ceil(drainSeconds) + 30}
# One service that runs out of memory must not take the others with it.
OOMPolicy=continue
LimitNOFILE=524288
Delegate=yes

[Install]
WantedBy=multi-user.target
`;
