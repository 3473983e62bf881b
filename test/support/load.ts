import { Agent } from "node:http";
import { expect, onTestFinished } from "vitest";
import { until } from "./programs.ts";
import { app, ask } from "./runtime.ts";

/** Takes 200 ms for a request, and has no signal handler. Answers with its word and the request's body. */
export const slowApp = (word) =>
  app(`let body = "";
    request.on("data", (chunk) => { body += chunk; })
      .on("end", () => setTimeout(() => response.end("${word} " + body), 200));`);

/** Keeps 32 keep-alive connections busy, half with GET and half with POST, against a `slowApp`. */
export function steadyLoad(origin) {
  const seen = { answered: 0, failures: [], words: new Set(), lastWord: undefined };
  let isOver = false;

  async function keepAsking(method) {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    for (let count = 0; !isOver; count++) {
      const body = method === "POST" ? `order-${count}` : undefined;
      try {
        const { status, text } = await ask(origin, "/", { method, body, agent });
        const [word, echoed] = text.split(" ");
        if (status !== 200 || echoed !== (body ?? "")) throw new Error(`${status} ${text}`);
        seen.answered++;
        seen.words.add(word);
        seen.lastWord = word;
      } catch ({ message }) {
        seen.failures.push(`${method}: ${message}`);
      }
    }
    agent.destroy();
  }

  const loops = Promise.all(Array.from({ length: 32 }, (_, at) => keepAsking(at % 2 ? "POST" : "GET")));
  async function stop() {
    isOver = true;
    await loops;
    return seen;
  }
  onTestFinished(async () => void (await stop()));
  return {
    stop,
    async reaches(word) {
      const since = seen.answered;
      await until(() => expect([seen.answered > since, seen.lastWord]).toEqual([true, word]));
    },
  };
}
