import { hierarchy, treemap } from "d3-hierarchy";

import type { ListedFile } from "./contents.ts";

interface Folder {
  readonly name: string;
  readonly path: string;
  readonly children: Map<string, Folder>;
  size: number;
}

export interface Tile {
  readonly name: string;
  readonly path: string;
  readonly size: number;
  /** 0 for a package or the app, and more for what is inside. */
  readonly depth: number;
  /** Counts packages from the largest. Undefined for the app's own files. */
  readonly rank: number | undefined;
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export const MAP_WIDTH = 1200;
export const MAP_HEIGHT = 680;
const LABEL_HEIGHT = 17;
/** Smaller tiles cannot be seen or pointed at, and a bundle may have 100,000 files. */
const SMALLEST_AREA = 30;

/** One tile for each package and one for the app, each divided by its folders and files. */
export function tilesOf(files: readonly ListedFile[]): Tile[] {
  const top: Folder = { name: "", path: "", children: new Map(), size: 0 };
  for (const { path, size, owner } of files) {
    const childOf = (parent: Folder, key: string, name: string, full: string) => {
      const child = parent.children.get(key) ?? { name, path: full, children: new Map(), size: 0 };
      parent.children.set(key, child);
      return child;
    };
    let folder = childOf(top, owner ?? "", owner?.split("node_modules/").at(-1) ?? "the app", owner ?? "");
    for (const name of path.slice(owner === undefined ? 0 : owner.length + 1).split("/")) {
      folder = childOf(folder, name, name, folder.path ? `${folder.path}/${name}` : name);
    }
    folder.size += size;
  }
  const root = hierarchy(top, ({ children }) => [...children.values()])
    .sum(({ size }) => size)
    .sort((a, b) => (b.value ?? 0) - (a.value ?? 0));
  const layout = treemap<Folder>()
    .size([MAP_WIDTH, MAP_HEIGHT])
    .paddingInner(({ depth }) => (depth === 0 ? 2 : 0))
    .paddingOuter(({ depth }) => (depth === 0 ? 0 : 2))
    .paddingTop(({ depth }) => (depth === 0 ? 0 : LABEL_HEIGHT));
  return (layout(root).children ?? []).flatMap((group, rank) =>
    group
      .descendants()
      .filter(({ depth, x0, x1, y0, y1 }) => depth === 1 || (x1 - x0) * (y1 - y0) >= SMALLEST_AREA)
      .map(({ data: { name, path }, value = 0, depth, x0, x1, y0, y1 }) => ({
        name,
        path,
        size: value,
        depth: depth - 1,
        rank: group.data.path === "" ? undefined : rank,
        x: x0,
        y: y0,
        width: x1 - x0,
        height: y1 - y0,
      })),
  );
}
