import { createServer } from "node:http";
import { bindAddress, signalStartedOrExit } from "bundlewright-service";

createServer((_, response) => {
  response.setHeader("content-type", "application/json");
  response.end(JSON.stringify({ apples: 12, pid: process.pid }));
}).listen(bindAddress() ?? 3001, signalStartedOrExit);
