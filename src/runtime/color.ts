// Shades of a brand's colour that can be read, by the contrast ratio of WCAG 2. Colours are `#rrggbb`.

export const WHITE: string = "#ffffff";
export const BLACK: string = "#000000";

/** What WCAG's level AA asks of text. */
const READABLE = 4.5;

function channelsOf(color: string): number[] {
  return [1, 3, 5].map((at) => Number.parseInt(color.slice(at, at + 2), 16));
}

function luminanceOf(color: string): number {
  const [red = 0, green = 0, blue = 0] = channelsOf(color)
    .map((channel) => channel / 255)
    .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one: string, other: string): number {
  const ratio = (luminanceOf(one) + 0.05) / (luminanceOf(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

/** `share` of the way from one colour to another. */
export function mix(from: string, to: string, share: number): string {
  const ends = channelsOf(to);
  const mixed = channelsOf(from).map((start, index) => start + ((ends[index] ?? 0) - start) * share);
  return `#${mixed.map((channel) => Math.round(channel).toString(16).padStart(2, "0")).join("")}`;
}

/** White where that can be read, and otherwise black, which then can. */
export function textOn(background: string): string {
  return contrast(WHITE, background) >= READABLE ? WHITE : BLACK;
}

/** The colour, darkened or lightened just enough to stand out from backgrounds that are all light or all dark. */
export function shadeOn(color: string, backgrounds: [string, ...string[]], ratio: number = READABLE): string {
  const extreme = textOn(backgrounds[0]);
  const shades = Array.from({ length: 50 }, (_, step) => mix(color, extreme, step / 50));
  return shades.find((shade) => backgrounds.every((behind) => contrast(shade, behind) >= ratio)) ?? extreme;
}
