import { contractTest, TEST_IMPORTS, type Names, type Template } from './template.js';

export const parser = ({ type, className }: Names): Template => ({
  does: 'reads key=value pairs',
  example: `<filter **>\n  @type parser\n  key_name message\n  <parse>\n    @type ${type}\n  </parse>\n</filter>`,
  source: `import { param, Parser, setField, type EventRecord, type ParsedEventHandler } from '@flt/core';

export default class ${className} extends Parser.withParams({
  delimiter: param.string({ default: ' ', doc: 'What stands between two pairs.' }),
}) {
  /** Call emit once for each event in the text, and throw if the text is not of this format. */
  override parse(text: string, emit: ParsedEventHandler): void {
    const record: EventRecord = {};
    for (const pair of text.split(this.config.delimiter)) {
      const equals = pair.indexOf('=');
      if (equals < 1) throw new Error('the text is not made of key=value pairs');
      setField(record, pair.slice(0, equals), pair.slice(equals + 1));
    }
    // Pass an EventTime first if the text has a time of its own.
    emit(undefined, record);
  }
}
`,
  test: `${TEST_IMPORTS}
import { checkContract, ParserDriver } from '@flt/core/test';
import ${className} from './index.js';

test('reads pairs', async () => {
  const driver = await new ParserDriver(${className}).configure('delimiter ;');
  assert.deepEqual(driver.parse('user=ada;status=200'), [[undefined, { user: 'ada', status: '200' }]]);
});

test('refuses other text', async () => {
  const driver = await new ParserDriver(${className}).configure();
  assert.throws(() => driver.parse('hello'), /key=value/);
});

${contractTest('ParserDriver', className)}`,
});

export const formatter = ({ type, className }: Names): Template => ({
  does: 'writes the time, the tag and one field',
  example: `<match **>\n  @type stdout\n  <format>\n    @type ${type}\n  </format>\n</match>`,
  source: `import { Formatter, getField, param, type EventRecord, type EventTime } from '@flt/core';

export default class ${className} extends Formatter.withParams({
  key: param.string({ default: 'message', doc: 'The field to write.' }),
}) {
  /** Return text or bytes, with the end of the line. */
  override format(tag: string, time: EventTime, record: EventRecord): string {
    // The quotes keep a value with a newline on one line.
    const value = JSON.stringify(String(getField(record, this.config.key) ?? ''));
    return \`\${time.toString()} \${tag} \${value}\\n\`;
  }
}
`,
  test: `${TEST_IMPORTS}
import { checkContract, eventTime, FormatterDriver } from '@flt/core/test';
import ${className} from './index.js';

test('writes one line', async () => {
  const driver = await new FormatterDriver(${className}).configure('key user');
  const line = driver.format('app', eventTime('2024-03-05T10:00:00Z'), { user: 'ada' });
  assert.equal(line, '2024-03-05T10:00:00.000000000Z app "ada"\\n');
});

${contractTest('FormatterDriver', className)}`,
});
