import { failure } from "@bundlewright/core";

export interface Frame {
  readonly event: string;
  readonly data: string;
}

const MAX_FRAME_CHARACTERS = 1024 * 1024;

/** Gives a function that takes each chunk of `text/event-stream`, and returns the frames that it completes. */
export function frameReader(): (chunk: Uint8Array) => Frame[] {
  const decoder = new TextDecoder();
  let rest = "";
  let event = "";
  let data: string | undefined;
  return (chunk) => {
    // A carriage return at the end may be the first half of a line break.
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop() ?? "";
    const frames: Frame[] = [];
    for (const line of lines) {
      const [, field, value = ""] = /^([^:]*):? ?(.*)$/s.exec(line) ?? [];
      if (field === "event") event = value;
      if (field === "data") data = data === undefined ? value : `${data}\n${value}`;
      if (line !== "") continue;
      if (event || data) frames.push({ event: event || "message", data: data ?? "" });
      event = "";
      data = undefined;
    }
    if (rest.length + (data?.length ?? 0) <= MAX_FRAME_CHARACTERS) return frames;
    const cause = "the event stream sent a frame of more than 1 MiB";
    throw failure({ code: "server-refused", cause, fix: "Check the address." });
  };
}
