import { buffer } from "node:stream/consumers";
import { ZipArchive } from "archiver";

export const MINIMAL_CONF = `version = "1", name = other, system = other, nrOfCpus = 1, memory = 1, diskSpace = 1, roles = []
components.other { file-system-type = universal, start-command = [run] }
`;

/** A zip that another library made. Values are text, bytes, or `{ link }`. */
export async function zipOf(entries) {
  const archive = new ZipArchive();
  for (const [name, content] of Object.entries(entries)) {
    if (typeof content === "string" || Buffer.isBuffer(content))
      archive.append(content, { name, mode: 0o755 });
    else archive.symlink(name, content.link);
  }
  const [bytes] = await Promise.all([buffer(archive), archive.finalize()]);
  return bytes;
}
