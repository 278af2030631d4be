import net from 'node:net';
import { ConfigError, Filter, Formatter, Input, Output, param, Parser } from '@flt/core';
import { checkContract, eventTime } from '@flt/core/test';
import { FilterDriver, FormatterDriver, InputDriver, OutputDriver, ParserDriver } from '@flt/core/test';
import { expect } from 'chai';

const doc = 'Something.';
const failureOf = (promise) => promise.then(() => expect.fail('it did not fail'), String);

class Ticker extends Input.withParams({ port: param.integer({ doc, default: 8888 }) }) {
  configure() {
    if (this.config.port < 1024) throw new ConfigError('well-known ports cannot be used', { param: 'port' });
  }

  start() {
    this.log.info('ticking', { workers: this.host.system.workers });
    this.host.every(0.001, () => this.router.emit('tick', 1, { port: this.config.port }));
  }
}

class Words extends Parser {
  parse(text, emit) {
    for (const word of text.split(' ')) emit(undefined, { word });
  }
}

describe('the input driver', () => {
  it('runs until the expected events have come, and captures the log', async () => {
    const driver = await new InputDriver(Ticker, { system: { workers: 3 } }).configure('port 2000');
    await driver.run({ expectEmits: 2, expectRecords: 3 });
    expect(driver.events[2]).to.eql(['tick', eventTime('1970-01-01T00:00:01Z'), { port: 2000 }]);
    expect(driver.logs).to.eql(['[info]: ticking workers=3']);
  });

  it("gives a plugin's own error the place of its parameter", async () => {
    expect(await failureOf(new InputDriver(Ticker).configure('\nport 80'))).to.include('test.conf:2: well-known');
  });

  it('says in a timeout what it awaited and what came', async () => {
    const driver = await new InputDriver(Ticker).configure();
    const failure = await failureOf(
      driver.run({ expectRecords: 1e9, timeout: 0.05 }, () => driver.waitFor(() => driver.events.length > 0)),
    );
    expect(failure).to.match(/waited 0.05 s for .*; got \d+ emits, \d+ records/);
  });

  it('keeps the plugin going between runs, and heeds end and break conditions', async () => {
    const driver = await new InputDriver(Ticker).configure();
    await driver.endIf(() => driver.events.length >= 2).run({ shutdown: false });
    const enough = driver.events.length + 2;
    await driver.breakIf(() => driver.events.length >= enough).run({ start: false, expectRecords: 1e9 });
    expect(driver.events.length).to.be.at.least(4);
    expect(driver.logs).to.have.length(1);
  });

  it('lets a plugin make others, which it is given', async () => {
    class Reader extends Input {
      async configure() {
        this.parser = await this.host.create('parser', { '@type': 'words' });
      }
    }
    const driver = await new InputDriver(Reader, { plugins: { parser: { words: Words } } }).configure();
    expect(driver.instance.parser).to.be.instanceOf(Words);
    expect(await failureOf(new InputDriver(Reader).configure())).to.include('there is no parser plugin words');
  });
});

describe('the other drivers', () => {
  it('sort what a filter passes, drops and fails on', async () => {
    class Even extends Filter {
      filter(tag, time, record) {
        if (record.n < 0) throw new Error('negative');
        return record.n % 2 ? null : record;
      }
    }
    const driver = await new FilterDriver(Even).configure();
    await driver.run({ defaultTag: 'app' }, () => [1, 2, -1].forEach((n) => driver.feed(5, { n })));
    expect(driver.filtered.map(([tag, time, record]) => [tag, time.seconds, record])).to.eql([['app', 5, { n: 2 }]]);
    expect(driver.errorEvents.map(([, , record, error]) => [record, error.message])).to.eql([[{ n: -1 }, 'negative']]);
  });

  it("commit a plain output's batch only when its flush has worked", async () => {
    class Failing extends Output {
      process() {}
      async flush() {
        throw new Error('down');
      }
    }
    const driver = await new OutputDriver(Failing).configure();
    await driver.run(async () => expect(await failureOf(driver.feed('app', { n: 1 }))).to.include('down'));
    expect(driver.counters).to.deep.include({ delivered: 0, dropped: { output_failed: 1 } });
  });

  it('run parsers and formatters', async () => {
    class TagOnly extends Formatter {
      format(tag) {
        return tag;
      }
    }
    expect((await new ParserDriver(Words).configure()).parse(Buffer.from('a b'))).to.have.length(2);
    expect((await new FormatterDriver(TagOnly).configure()).format('app', eventTime(), {})).to.equal('app');
  });
});

describe('the contract test', () => {
  it('passes a plugin whose timers and ports come from its host', async () => {
    class Listener extends Ticker {
      port = this.host.reserveTcp({ bind: '127.0.0.1', port: 0 });
      async start() {
        super.start();
        await this.port.listen((socket) => socket.destroy());
      }
    }
    await checkContract(InputDriver, Listener);
  });

  it('finds what is left running', async () => {
    const servers = [];
    class Leaky extends Input {
      start() {
        servers.push(net.createServer().listen(0, '127.0.0.1'));
      }
    }
    const failure = await failureOf(checkContract(InputDriver, Leaky));
    for (const server of servers) server.close();
    expect(failure).to.include('after shutdown, this is left running: TCPServerWrap');
  });

  it('finds a shutdown that needs a start', async () => {
    class Careless extends Input {
      shutdown() {
        this.socket.close();
      }
    }
    expect(await failureOf(checkContract(InputDriver, Careless))).to.include('shutdown without start failed');
  });
});
