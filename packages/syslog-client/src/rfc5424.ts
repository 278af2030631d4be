/** Parameters by name, in elements by id. An array repeats its parameter. */
export type StructuredData = Record<string, Record<string, unknown>>;

/** The parts of a message that only RFC 5424 has. */
export interface MessageDetails {
  msgid?: string;
  structuredData?: StructuredData;
}

const NIL = '-';

/** Header fields are printable ASCII without spaces, so that no value can pass for the next field. */
function field(value: string | undefined, maxLength: number): string {
  return (
    String(value ?? '')
      .replace(/[^!-~]/g, '_')
      .slice(0, maxLength) || NIL
  );
}

function elementName(name: string): string {
  return field(name, 32).replace(/[="\]]/g, '_');
}

function element([id, parameters]: [string, Record<string, unknown>]): string {
  let text = `[${elementName(id)}`;
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values].flat()) {
      if (value !== undefined) text += ` ${elementName(name)}="${asText(value).replace(/["\\\]]/g, '\\$&')}"`;
    }
  }
  return `${text}]`;
}

function asText(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Error) return value.toString();
  return typeof value === 'object' ? JSON.stringify(value) : (value as string | number | bigint | boolean).toString();
}

/** What stands between the time and the text: host, application, process, message id and structured data. */
export function rfc5424Fields(
  sender: { hostname: string; tag: string } & MessageDetails,
  own?: MessageDetails,
): string {
  const elements = Object.entries({ ...sender.structuredData, ...own?.structuredData });
  const origin = `${field(sender.hostname, 255)} ${field(sender.tag, 48)} ${process.pid}`;
  return `${origin} ${field(own?.msgid ?? sender.msgid, 32)} ${elements.map(element).join('') || NIL}`;
}
