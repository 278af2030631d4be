import { EventTime, MultiEventStream, messageOf, type EventRecord, type Host, type Parser } from '@flt/core';
import { MsgpackDecoder, createTextDecoder, createTimeParser, encodingFromBom, parseJson } from '@flt/formats';
import { DefaultParser } from './default-parser.js';
import { parseMultipart, parseUrlEncoded, type Fields } from './form.js';
import { Refusal } from './refusal.js';
import type { AddedField, Envelope } from './request.js';

/** A body with more bad parts than this is taken for a mistake, and is refused whole. */
const MAX_BAD_PARTS = 1000;

/** The form field that each content type stands for. */
const FIELD_OF_TYPE: ReadonlyMap<string, string> = new Map([
  ['application/json', 'json'],
  ['application/csp-report', 'json'],
  ['application/x-ndjson', 'ndjson'],
  ['application/msgpack', 'msgpack'],
  ['application/x-msgpack', 'msgpack'],
]);

/** The events of one request, and what was wrong with the rest of it. */
export class Payload {
  readonly events = new MultiEventStream();
  count = 0;
  private badParts = 0;
  private firstProblem = '';
  private readonly now = EventTime.now();

  constructor(
    private readonly added: readonly AddedField[],
    /** From the `time` parameter. It goes before the records' own. */
    readonly time: EventTime | undefined,
  ) {}

  readonly add = (time: EventTime | undefined, record: EventRecord): void => {
    for (const [name, value] of this.added) record[name] = typeof value === 'string' ? value : [...value];
    this.events.add(this.time ?? time ?? this.now, record);
    this.count++;
  };

  reject(error: unknown, where: string): void {
    if (error instanceof Refusal) throw error;
    this.firstProblem ||= where + messageOf(error);
    if (++this.badParts <= MAX_BAD_PARTS) return;
    throw new Refusal(400, `more than ${MAX_BAD_PARTS} parts are bad, so none was taken; ${this.firstProblem}`);
  }

  get problem(): string | undefined {
    if (this.badParts === 0) return undefined;
    if (this.badParts === 1 && this.count === 0) return this.firstProblem;
    return `${this.firstProblem} (bad parts: ${this.badParts}, events taken: ${this.count})`;
  }
}

/** Turns bodies into events. */
export class PayloadReader {
  private readonly parseTime = createTimeParser({ time_type: 'float' });

  constructor(
    private readonly host: Host,
    private readonly parser: Parser,
  ) {}

  read(body: Buffer, contentType: string, { query, added }: Envelope): Payload {
    const { parser } = this;
    const type = contentType.split(';', 1)[0]?.trim().toLowerCase() ?? '';
    const isDefault = parser instanceof DefaultParser;
    const fields = isDefault ? new Map([...query, ...fieldsOf(body, type, contentType)]) : query;
    const payload = new Payload(added, this.timeOf(fields.get('time')));
    try {
      if (isDefault) readFields(fields, parser, payload);
      else if (type !== 'application/x-ndjson' || parser.host.type !== 'json') parser.parseBytes(body, payload.add);
      else forEachLine(body, payload, (line) => parser.parse(line, payload.add));
    } catch (error) {
      payload.reject(error, '');
    }
    return payload;
  }

  private timeOf(parameter: Buffer | undefined): EventTime | undefined {
    if (!parameter) return undefined;
    const text = parameter.toString('utf8', 0, 100);
    const time = this.parseTime(text);
    if (!time && text) this.host.report('time_unreadable', `the time parameter "${text}" is taken for the present`);
    return time && time.toSeconds() !== 0 ? time : EventTime.now();
  }
}

function fieldsOf(body: Buffer, type: string, contentType: string): Fields {
  if (type === 'application/x-www-form-urlencoded') return parseUrlEncoded(body);
  if (type === 'multipart/form-data') return parseMultipart(body, contentType);
  const name = FIELD_OF_TYPE.get(type);
  return new Map(name === undefined ? [] : [[name, body]]);
}

function readFields(fields: Fields, parser: DefaultParser, payload: Payload): void {
  const readsTime = payload.time === undefined;
  const take = (value: unknown): void => {
    if (!Array.isArray(value)) return parser.take(value, payload.add, readsTime);
    for (let index = 0; index < value.length; index++) {
      try {
        parser.take(value[index], payload.add, readsTime);
      } catch (error) {
        payload.reject(error, `item ${index + 1}: `);
      }
    }
  };
  const [msgpack, json, ndjson] = [fields.get('msgpack'), fields.get('json'), fields.get('ndjson')];
  if (msgpack) forEachValue(msgpack, payload, take);
  else if (json) take(parseJson(textOf(json)));
  else if (ndjson) forEachLine(ndjson, payload, (line) => take(parseJson(line)));
  else throw new Refusal(400, "'json', 'ndjson' or 'msgpack' parameter is required, or a content type that names one");
}

/** Windows PowerShell saves text as UTF-16, with a byte-order mark. */
function textOf(bytes: Buffer): string {
  const announced = encodingFromBom(bytes);
  return announced ? createTextDecoder(announced)(bytes) : bytes.toString();
}

function forEachValue(bytes: Buffer, payload: Payload, onValue: (value: unknown) => void): void {
  for (let decoder = new MsgpackDecoder(bytes), number = 1; !decoder.done; number++) {
    const value = decoder.read();
    // A shell adds a line feed, which reads as the number 10.
    if (value === 0x0a) continue;
    try {
      onValue(value);
    } catch (error) {
      payload.reject(error, `value ${number}: `);
    }
  }
}

function forEachLine(bytes: Buffer, payload: Payload, onLine: (line: string) => void): void {
  const text = textOf(bytes);
  for (let start = 0, number = 1; start < text.length; number++) {
    const end = text.indexOf('\n', start);
    const line = text.slice(start, end < 0 ? text.length : end);
    start += line.length + 1;
    try {
      if (line.trim() !== '') onLine(line);
    } catch (error) {
      payload.reject(error, `line ${number}: `);
    }
  }
}
