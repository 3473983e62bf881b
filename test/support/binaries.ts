// Headers with nothing behind them. The interop tests use real binaries.

const withText = (header, text) => Buffer.concat([header, Buffer.from(`\0${text}\0`)]);
const symbol = (abi) => (abi ? `node_register_module_v${abi}` : "napi_register_module_v1");

export function elfFor({ cpu = "x64", libc = "libc.so.6", abi } = {}) {
  const header = Buffer.concat([Buffer.from("\x7fELF\x02\x01\x01", "latin1")], 64);
  header.writeUInt16LE({ x64: 62, arm64: 183 }[cpu], 18);
  return withText(header, `${libc}\0${symbol(abi)}`);
}

export const machO = () => withText(Buffer.concat([Buffer.from("cffaedfe0c000001", "hex")], 64), symbol());

export const universal = () =>
  withText(
    Buffer.from(`cafebabe0000000201000007${"00".repeat(16)}0100000c${"00".repeat(16)}`, "hex"),
    symbol(),
  );

export function portableExecutable() {
  const header = Buffer.concat([Buffer.from("MZ")], 64);
  header.writeUInt32LE(64, 60);
  return withText(Buffer.concat([header, Buffer.from("504500006486", "hex")]), symbol());
}
