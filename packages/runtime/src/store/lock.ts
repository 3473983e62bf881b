import { hash } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { errorCode, failure, fileFailure } from "@bundlewright/core";

/** A socket's path holds 104 bytes on macOS. */
const MAX_PATH_BYTES = 100;

/** Holds a socket, which unlike a file with a process id cannot seem held after a crash or a reboot. */
export async function lockFolder(folder: string): Promise<() => void> {
  const inside = join(folder, "lock");
  const path =
    Buffer.byteLength(inside) <= MAX_PATH_BYTES
      ? inside
      : `/tmp/bundlewright-${hash("sha256", folder).slice(0, 32)}`;
  const taken = failure({
    code: "data-folder-in-use",
    file: folder,
    cause: "another runtime uses this data folder",
    fix: "Stop that one, or choose another folder with --data-dir.",
  });
  if (await answers(path)) throw taken;
  const server = createServer((socket) => socket.destroy());
  try {
    rmSync(path, { force: true });
    await once(server.listen(path), "listening");
  } catch (thrown) {
    throw errorCode(thrown) === "EADDRINUSE" ? taken : fileFailure("write", path, thrown);
  }
  return () => server.close();
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  const connected = await once(socket, "connect").then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}
