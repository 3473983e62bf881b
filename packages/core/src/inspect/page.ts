import { writeDescriptor } from "../descriptor/write-descriptor.ts";
import { formatPlatform } from "../native/platform.ts";
import { formatSize } from "../size.ts";
import type { Contents } from "./contents.ts";
import { type Inspection, inspect } from "./inspection.ts";
import { labelOfPackage } from "./packages.ts";
import { MAP_HEIGHT, MAP_WIDTH, type Tile, tilesOf } from "./treemap.ts";

class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Piece = string | number | Markup | readonly Markup[];

/** Escapes every value that is not itself markup, so a name from the bundle stays text. */
function html(literals: TemplateStringsArray, ...values: Piece[]): Markup {
  const render = (value: Piece): string =>
    typeof value === "object"
      ? [value]
          .flat()
          .map(({ text }) => text)
          .join("")
      : String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return new Markup(literals.map((literal, at) => literal + render(values[at] ?? "")).join(""));
}

const STYLE = new Markup(`
body { font: 15px/1.4 system-ui, sans-serif; max-width: ${MAP_WIDTH}px; margin: 2rem auto; padding: 0 1rem; color: #1c2330; background: #fff }
h1 { margin-bottom: 0 } p { margin: .3rem 0; overflow-wrap: anywhere } code { color: #566 }
.map { position: relative; aspect-ratio: ${MAP_WIDTH} / ${MAP_HEIGHT}; margin: 1rem 0 }
.tile { position: absolute; box-sizing: border-box; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; font-size: 11px; line-height: 16px; text-indent: 3px; box-shadow: inset 0 0 0 .5px #0003 }
.tile:hover { box-shadow: inset 0 0 0 2px #1c2330 } .top { font-weight: 600 }
table { border-collapse: collapse; width: 100% } th { text-align: left }
td, th { padding: .2rem .6rem; border-bottom: 1px solid #e2e5ea; overflow-wrap: anywhere } .number { text-align: right; white-space: nowrap }
pre { background: #f4f5f7; padding: 1rem; overflow: auto }`);

/** One page that loads nothing and runs no script. */
export function pageOf(contents: Contents): string {
  const inspection = inspect(contents);
  const {
    name,
    version,
    digest = "",
    size,
    unpackedSize,
    files,
    packages,
    inlined,
    platform,
    descriptor,
  } = inspection;
  const facts = [
    ...(size === undefined ? [] : [`${formatSize(size)} zipped`]),
    `${formatSize(unpackedSize)} unpacked`,
    `${files} files`,
    `${packages.length} packages`,
    ...(platform ? [`for ${formatPlatform(platform)}`] : []),
  ];
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<title>${name} ${version}</title>
<style>${STYLE}</style>
<h1>${name} ${version}</h1>
<p>${facts.join(" · ")}</p>
<p><code>${digest}</code></p>
<div class="map" role="img" aria-label="Unpacked size by package, folder and file. The table below has the figures.">
${tilesOf(contents.files).map(tile)}</div>
<p>Area is unpacked size. Point at a tile for its path.</p>
<h2>Size by package</h2>
<table>
<tr><th>Package<th>Version<th class="number">Size<th class="number">Share<th class="number">Files<th>Why
${rows(inspection)}</table>
${inlined.length > 0 ? html`<h2>Inlined by the bundler</h2>\n<p>${inlined.map(labelOfPackage).join(", ")}</p>` : ""}
<h2>Descriptor</h2>
<pre>${writeDescriptor(descriptor)}</pre>
</html>
`.text;
}

function tile({ name, path, size, depth, rank, x, y, width, height }: Tile): Markup {
  const percent = (part: number, whole: number) => `${((100 * part) / whole).toFixed(3)}%`;
  // The golden angle keeps neighbours apart; orange is the app's alone.
  const colour = rank === undefined ? "32 95%" : `${Math.round(70 + ((rank * 137.5) % 270))} 45%`;
  const place = `left:${percent(x, MAP_WIDTH)};top:${percent(y, MAP_HEIGHT)};width:${percent(width, MAP_WIDTH)};height:${percent(height, MAP_HEIGHT)}`;
  const label = width > 30 && height > 14 ? `${name} ${formatSize(size)}` : "";
  return html`<div class="tile${depth === 0 ? " top" : ""}" style="${place};background:hsl(${colour} ${Math.min(72 + depth * 7, 93)}%)" title="${path || name}, ${formatSize(size)}">${label}</div>\n`;
}

function rows({ app, packages, unpackedSize }: Inspection): Markup[] {
  const all = [{ name: "the app", version: "", reason: "", ...app }, ...packages].sort(
    (a, b) => b.size - a.size,
  );
  return all.map(
    ({ name, version = "", size, files, reason = "" }) =>
      html`<tr><td>${name}<td>${version}<td class="number">${formatSize(size)}<td class="number">${((100 * size) / (unpackedSize || 1)).toFixed(1)}%<td class="number">${files}<td>${reason}\n`,
  );
}
