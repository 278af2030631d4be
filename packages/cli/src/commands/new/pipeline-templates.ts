import { contractTest, TEST_IMPORTS, type Names, type Template } from './template.js';

export const input = ({ type, className }: Names): Template => ({
  does: 'emits a numbered event at an interval',
  example: `<source>\n  @type ${type}\n  tag ${type}\n  interval 1s\n</source>`,
  source: `import { EventTime, Input, param } from '@flt/core';

export default class ${className} extends Input.withParams({
  tag: param.string({ default: '${type}', doc: 'The tag of the events.' }),
  interval: param.time({ default: 1, min: 0.001, doc: 'The wait between two events.' }),
}) {
  #count = 0;

  override start(): void {
    // The host's timers end with the plugin. Close anything else that you open here in shutdown().
    this.host.every(this.config.interval, () => this.#poll());
  }

  async #poll(): Promise<void> {
    const receipt = this.router.batch(() => {
      this.router.emit(this.config.tag, EventTime.now(), { count: ++this.#count });
    });
    // This waits while the outputs are full. Before acknowledging to a sender, await receipt.commit().
    await receipt.ready();
  }
}
`,
  test: `${TEST_IMPORTS}
import { checkContract, InputDriver } from '@flt/core/test';
import ${className} from './index.js';

test('emits numbered events', async () => {
  const driver = await new InputDriver(${className}).configure('tag ticks\\ninterval 0.01s');
  await driver.run({ expectRecords: 2 });
  assert.deepEqual(driver.records.slice(0, 2), [{ count: 1 }, { count: 2 }]);
  assert.equal(driver.events[0][0], 'ticks');
});

${contractTest('InputDriver', className)}`,
});

export const filter = ({ type, className }: Names): Template => ({
  does: 'sets a field of each record',
  example: `<filter **>\n  @type ${type}\n  key region\n  value eu\n</filter>`,
  source: `import { Filter, param, setField, type EventRecord, type EventTime } from '@flt/core';

export default class ${className} extends Filter.withParams({
  key: param.string({ default: 'filtered_by', doc: 'The field to set.' }),
  value: param.string({ default: '${type}', doc: 'Its value.' }),
}) {
  /** Return null to drop the event. An event on which this throws goes to <label @ERROR>. */
  override filter(tag: string, time: EventTime, record: EventRecord): EventRecord | null {
    setField(record, this.config.key, this.config.value);
    return record;
  }
}
`,
  test: `${TEST_IMPORTS}
import { checkContract, FilterDriver } from '@flt/core/test';
import ${className} from './index.js';

test('sets the field', async () => {
  const driver = await new FilterDriver(${className}).configure('key region\\nvalue eu');
  await driver.run(() => driver.feed('app', { message: 'hello' }));
  assert.deepEqual(driver.filteredRecords, [{ message: 'hello', region: 'eu' }]);
});

${contractTest('FilterDriver', className)}`,
});

export const output = ({ type, className }: Names): Template => ({
  does: 'prints buffered events',
  kit: '@flt/buffer',
  example: `<match **>\n  @type ${type}\n  <buffer>\n    flush_interval 1s\n  </buffer>\n</match>`,
  source: `import { inspect } from 'node:util';
import { BufferedOutput } from '@flt/buffer';
import { param, type Chunk } from '@flt/core';

export default class ${className} extends BufferedOutput.withParams({
  prefix: param.string({ default: '${type}', doc: 'What each line begins with.' }),
}) {
  /**
   * Resolve once the destination holds the chunk. What this throws is retried, unless it is a PermanentError.
   * The signal aborts when a shutdown runs out of time.
   */
  override async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    for await (const [tag, time, record] of chunk.events()) {
      signal.throwIfAborted();
      console.log(\`\${this.config.prefix} \${time.toString()} \${tag} \${inspect(record, { breakLength: Infinity })}\`);
    }
  }
}
`,
  test: `${TEST_IMPORTS}
import { checkContract, eventTime, OutputDriver } from '@flt/core/test';
import ${className} from './index.js';

test('prints the events of a chunk', async (t) => {
  const log = t.mock.method(console, 'log', () => {});
  const driver = await new OutputDriver(${className}).configure('prefix got');
  await driver.run(() => driver.feed('app', eventTime('2024-03-05T10:00:00Z'), { message: 'hello' }));
  assert.deepEqual(driver.writeErrors, []);
  assert.deepEqual(
    log.mock.calls.map((call) => call.arguments[0]),
    ["got 2024-03-05T10:00:00.000000000Z app { message: 'hello' }"],
  );
});

${contractTest('OutputDriver', className)}`,
});
