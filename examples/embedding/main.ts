import { EventTime, Output, type EventRecord } from '@flt/core';
import { Engine } from '@flt/engine';

const alerts: EventRecord[] = [];

class AlertsOutput extends Output {
  override process(_tag: string, _time: EventTime, record: EventRecord): void {
    alerts.push(record);
  }
}

const text = `
<filter shop.**>
  @type grep
  <regexp>
    key level
    pattern /^error$/
  </regexp>
</filter>
<match shop.**>
  @type alerts
</match>`;

const engine = await Engine.create({ text }, { plugins: { out: { alerts: AlertsOutput } }, logLevel: 'warn' });
await engine.start();
try {
  const { router } = engine;
  const receipt = router.batch(() => {
    router.emit('shop.orders', EventTime.now(), { level: 'info', message: 'order paid' });
    router.emit('shop.orders', EventTime.now(), { level: 'error', message: 'card declined' });
  });
  await receipt.commit();
  console.log(JSON.stringify({ alerts, accounts: engine.snapshot().accounts }));
} finally {
  await engine.stop();
}
