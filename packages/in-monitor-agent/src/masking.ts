/** Parameters come masked, but an error or a description may quote a URL with its password. */
export function maskUrls(text: string): string {
  return text.replace(/\/\/[^/\s]+@/g, '//xxxxxx@');
}
