export const digestInName = (name: string): string | undefined => /-([0-9a-f]{64})\.zip$/.exec(name)?.[1];
