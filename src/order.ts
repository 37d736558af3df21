/** For `sort`: numbers by size, and texts by their UTF-16 code units, whatever the locale. */
export const rising = (one: string | number, other: string | number): number => (one < other ? -1 : Number(one > other))
