import { createServer } from "node:http";

const { GREETING = "Hello", HOST, PORT = 3000 } = process.env;

createServer((_, response) => {
  response.end(`${GREETING} from process ${process.pid}\n`);
}).listen(PORT, HOST);
