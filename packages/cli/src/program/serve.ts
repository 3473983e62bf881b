import { type Command, InvalidArgumentError } from "commander";
import { INSTALLED } from "../install/defaults.ts";
import { repeated } from "./values.ts";

const serving = () => import("../commands/serve.ts");
const installing = () => import("../commands/install.ts");

const within = (form: RegExp, least: number, most: number, noun: string) => (text: string) => {
  if (form.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Give ${noun} from ${least} to ${most}.`);
};

const port = within(/^\d+$/, 0, 65535, "a whole number");
const amount = within(/^\d*\.?\d+$/, 0.01, 86_400, "a number");
const seconds = within(/^\d*\.?\d+$/, 0, 86_400, "a number");

const FOREGROUND = {
  dataDir: "~/.local/state/bundlewright/data",
  host: "127.0.0.1",
  proxyPort: "9000",
  httpsPort: "9443",
  user: "this one",
};

export function addServeCommands(program: Command): void {
  addRuntimeFlags(program.command("serve").description("run the runtime, in the foreground"), FOREGROUND)
    .option("--no-auth", "ask for no token, which lets every user of this machine run code")
    .action(async (_, command) => (await serving()).serveCommand(command));
  addRuntimeFlags(
    program.command("install").description("make the runtime a systemd service of this server"),
    INSTALLED,
  )
    .option("--public-host <host>", "the name or address by which others reach this server")
    .option("--no-start", "write the files, and leave the service stopped")
    .option("--dry-run", "print the unit, and change nothing")
    .action(async (_, command) => (await installing()).installCommand(command));
}

function addRuntimeFlags(command: Command, usual: typeof FOREGROUND): Command {
  return command
    .option("--data-dir <dir>", `where bundles and state are kept (default: ${usual.dataDir})`)
    .option(
      "--host <address>",
      `the control API's address; off loopback it speaks TLS (default: ${usual.host})`,
    )
    .option("--port <port>", "the control API's port; 0 picks a free one (default: 9005)", port)
    .option("--tls-cert <file>", "the control API's certificate (default: one that the runtime makes)")
    .option("--tls-key <file>", "its key, if that is in another file")
    .option(
      "--proxy-host <address>",
      `the proxy's address; 0.0.0.0 opens it to others (default: ${usual.host})`,
    )
    .option("--proxy-port <port>", `the proxy's port; 0 picks a free one (default: ${usual.proxyPort})`, port)
    .option("--certificates <dir>", "certificates and keys, with which the proxy serves HTTPS")
    .option("--https-port <port>", `the port for that (default: ${usual.httpsPort})`, port)
    .option("--redirect-http", "send requests for a host that has a certificate on to HTTPS")
    .option("--repository <url>", "where to fetch what a webhook names; needs BUNDLEWRIGHT_WEBHOOK_SECRET")
    .option("--locator-port <port>", "the service locator's port (default: a free one)", port)
    .option("--user <name>", `as root, run services as this user (default: ${usual.user})`)
    .option("--nr-of-cpus <number>", "CPUs that bundles may claim (default: the host's)", amount)
    .option("--memory <size>", "memory that bundles may claim (default: the host's)")
    .option("--disk-space <size>", "disk that bundles may claim (default: what is free)")
    .option("--role <role>", "take only bundles of these roles; may repeat (default: any)", repeated)
    .option("--service <name=url>", "tell the locator of a service elsewhere; may repeat", repeated)
    .option("--trust-forwarded", "pass on the forwarding headers of a proxy in front of this one")
    .option(
      "--drain-timeout <seconds>",
      "how long a stopping instance may finish requests (default: 30)",
      amount,
    )
    .option(
      "--probation <seconds>",
      "how long old instances stand by once new ones have the traffic (default: 2)",
      seconds,
    )
    .option("--health-interval <seconds>", "how often started instances are checked (default: 5)", amount)
    .option("--log-size <size>", "how much output is kept for each bundle (default: 10MB)")
    .option("--echo", "print what the services print (default: on a terminal)");
}
