import { Refusal } from "../http.ts";
import type { Tokens } from "../store/tokens.ts";
import type { Handlers } from "./call.ts";

export function tokenRoutes(given: Tokens | undefined, onRotated: () => void) {
  function tokens(): Tokens {
    if (given) return given;
    throw new Refusal(409, "this runtime was started with --no-auth, and has no tokens");
  }
  return {
    rotateToken() {
      const token = tokens().rotate();
      onRotated();
      return { token };
    },
    listTokens: () => tokens().list(),
    createToken: ({ subject, query }) => ({ token: tokens().create(subject, query.getAll("bundle")) }),
    revokeToken({ subject }) {
      tokens().revoke(subject);
      return tokens().list();
    },
  } satisfies Partial<Handlers>;
}
