// The usual way to do this job in Node: zip a folder with archiver, and hash the result on its way out.
import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { ZipArchive } from "archiver";

const [folder = "", out = ""] = process.argv.slice(2);
const hash = createHash("sha256");
const archive = new ZipArchive().directory(folder, folder);
archive.on("data", (chunk) => hash.update(chunk));
await Promise.all([pipeline(archive, createWriteStream(out)), archive.finalize()]);
console.log(hash.digest("hex"));
