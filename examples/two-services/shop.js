import { createServer } from "node:http";
import { bindAddress, forget, lookup, signalStartedOrExit } from "bundlewright-service";

async function askStock() {
  const stock = await lookup("stock", "http://127.0.0.1:3001");
  if (!stock) throw new Error("stock is not running");
  const reply = await fetch(stock, { signal: AbortSignal.timeout(5000) });
  return reply.json();
}

function askStockAgain() {
  // A deploy or a restart moves it to another port.
  forget("stock");
  return askStock();
}

createServer(async (_, response) => {
  try {
    const { apples, pid } = await askStock().catch(askStockAgain);
    response.end(`${apples} apples, says process ${pid}\n`);
  } catch (error) {
    response.writeHead(503).end(`${error.message}\n`);
  }
}).listen(bindAddress() ?? 3000, signalStartedOrExit);
