import { execFile } from "node:child_process";

/**
 * Never rejects. `rm` does this without holding up the proxy, and cannot be led astray by a link that
 * a service swaps in. An app may have made a folder read-only, hence the second try.
 */
export function removeFolder(folder: string): Promise<void> {
  const script = 'rm -rf -- "$0" || { chmod -R u+rwx -- "$0"; rm -rf -- "$0"; }';
  return new Promise((resolve) => execFile("/bin/sh", ["-c", script, folder], () => resolve()));
}
