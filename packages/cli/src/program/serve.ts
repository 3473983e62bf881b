import { type Command, InvalidArgumentError } from "commander";

const serving = () => import("../commands/serve.ts");

const within = (form: RegExp, least: number, most: number, noun: string) => (text: string) => {
  if (form.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Give ${noun} from ${least} to ${most}.`);
};

const port = within(/^\d+$/, 0, 65535, "a whole number");
const amount = within(/^\d*\.?\d+$/, 0.01, 86_400, "a number");
const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("run the runtime, in the foreground")
    .option(
      "--data-dir <dir>",
      "where bundles and state are kept (default: ~/.local/state/bundlewright/data)",
    )
    .option("--host <address>", "the control API's loopback address (default: 127.0.0.1)")
    .option("--port <port>", "the control API's port; 0 picks a free one (default: 9005)", port)
    .option("--proxy-host <address>", "the proxy's address; 0.0.0.0 opens it to others (default: 127.0.0.1)")
    .option("--proxy-port <port>", "the proxy's port; 0 picks a free one (default: 9000)", port)
    .option("--locator-port <port>", "the service locator's port (default: a free one)", port)
    .option("--no-auth", "ask for no token, which lets every user of this machine run code")
    .option("--user <name>", "as root, run services as this user")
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
    .option("--health-interval <seconds>", "how often started instances are checked (default: 5)", amount)
    .option("--log-size <size>", "how much output is kept for each bundle (default: 10MB)")
    .option("--echo", "print what the services print (default: on a terminal)")
    .action(async (_, command) => (await serving()).serveCommand(command));
}
