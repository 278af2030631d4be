// Reads and writes the .case format that test-fixtures/compat/README.md describes.

/** Bodies by section name. */
export type Sections = Map<string, string>;

export interface Case {
  /** Whether the expected output was recorded from Fluentd, rather than written out. */
  recorded: boolean;
  env: Record<string, string>;
  masks: RegExp[];
  unordered: boolean;
  showsHostname: boolean;
  s3Headers: string[];
  refusedNaming: string[];
  logged: string[];
  files: Sections;
  steps: string[];
  expected: Sections;
}

const SECTION = /^-- (.+) --$/;
const ESCAPED = ' (escaped)';
const NAMED_BYTES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

export function parseCase(text: string): Case {
  const header = { name: '', body: '' };
  const sections: (typeof header)[] = [];
  for (const line of text.replace(/\n$/, '').split('\n')) {
    const name = SECTION.exec(line)?.[1];
    if (name) sections.push({ name, body: '' });
    else (sections.at(-1) ?? header).body += `${line}\n`;
  }
  const unknown = sections.find(({ name }) => !/^(file .|expect .|steps$)/.test(name));
  if (unknown) throw new Error(`unknown section: ${unknown.name}`);

  const values = (key: string): string[] =>
    [...header.body.matchAll(new RegExp(`^${key}: (.*)$`, 'gm'))].map(([, value = '']) => value);
  const named = (prefix: string): Sections =>
    new Map(
      sections.filter(({ name }) => name.startsWith(prefix)).map(({ name, body }) => [name.slice(prefix.length), body]),
    );
  return {
    recorded: values('expected-from')[0]?.startsWith('fluentd') ?? false,
    env: Object.fromEntries(values('env').map((pair) => pair.split(/=(.*)/, 2) as [string, string])),
    masks: values('mask').map((source) => new RegExp(source, 'gm')),
    unordered: values('order')[0] === 'any',
    showsHostname: values('hostname')[0] === 'shown',
    s3Headers: values('s3-headers')[0]?.split(' ') ?? [],
    refusedNaming: values('refused-naming'),
    logged: values('logged'),
    files: named('file '),
    steps: (named('steps').get('') ?? '').split('\n').filter((line) => line && !line.startsWith('#')),
    expected: named('expect '),
  };
}

/** The case's text with its expect sections replaced. */
export function withExpected(text: string, expected: Sections): string {
  const [kept = ''] = text.split(/^-- expect /m);
  return kept + [...expected].map(([name, body]) => `-- expect ${name} --\n${body}`).join('');
}

/** A file's name and bytes as a section's name and body: plain where that is lossless. */
export function toSection(name: string, bytes: Buffer): [name: string, body: string] {
  const text = bytes.toString();
  const plain = Buffer.from(text).equals(bytes) && /^$|\n$/.test(text) && !/[\0-\x08\x0b-\x1f\x7f]/.test(text);
  if (plain) return [name, text];
  const hex = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return [name + ESCAPED, `${bytes.toString('latin1').replace(/[^ -[\]-~]/g, hex)}\n`];
}

export function fromSection(name: string, body: string): [name: string, bytes: Buffer] {
  if (!name.endsWith(ESCAPED)) return [name, Buffer.from(body)];
  return [name.slice(0, -ESCAPED.length), unescapeBytes(body.replaceAll('\n', ''))];
}

/** UTF-8 text in which \n \r \t \\ \' and \xNN stand for bytes. */
function unescapeBytes(text: string): Buffer {
  const latin1 = Buffer.from(text)
    .toString('latin1')
    .replace(/\\(?:x([0-9a-f]{2})|([nrt\\']))/gi, (_, hex: string | undefined, letter: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : (NAMED_BYTES[letter] ?? letter),
    );
  return Buffer.from(latin1, 'latin1');
}

/** A step's words: bare ones, or 'quoted' with escapes and an optional repeat count, as in 'ab'*3. */
export function parseWords(line: string): Buffer[] {
  return [...line.matchAll(/(?:'(?:[^'\\]|\\.)*'(?:\*\d+)?)+|\S+/g)].map(([word]) => {
    if (!word.startsWith("'")) return Buffer.from(word);
    const parts = [...word.matchAll(/'((?:[^'\\]|\\.)*)'(?:\*(\d+))?/g)];
    return Buffer.concat(parts.map(([, text = '', count]) => unescapeBytes(text.repeat(Number(count ?? 1)))));
  });
}
