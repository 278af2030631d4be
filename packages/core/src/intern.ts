/**
 * The one copy of a text that V8 keeps for the names of fields. Cache this, and not a slice, which keeps the whole read
 * alive. Two such copies are compared at once, whatever their length.
 */
export function intern(text: string): string {
  const holder = Object.create(null) as Record<string, true>;
  holder[text] = true;
  return Object.keys(holder)[0]!;
}
