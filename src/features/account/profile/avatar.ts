import { sha256 } from "../../../crypto/hash.ts";

/** A mirrored five-by-five pattern in one hue. */
export function avatarSvg(id: string): string {
  const digits = [...sha256(id)].map((digit) => Number.parseInt(digit, 16));
  const hue = digits.slice(16).reduce((sum, digit) => (sum * 16 + digit) % 360);
  const cells = Array.from({ length: 25 }, (_, cell) => {
    const [row, column] = [Math.floor(cell / 5), cell % 5];
    const isFilled = (digits[row * 3 + Math.min(column, 4 - column)] ?? 0) % 2 === 0;
    return isFilled ? `M${column + 2} ${row + 2}h1v1h-1z` : "";
  });
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" width="128" height="128">` +
    `<rect width="9" height="9" fill="hsl(${hue} 45% 92%)"/><path d="${cells.join("")}" fill="hsl(${hue} 50% 42%)"/></svg>`
  );
}
