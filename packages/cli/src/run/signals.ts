export type Request = 'stop' | 'reload' | 'restart' | 'flush';

const REQUESTS: Readonly<Record<string, Request>> = {
  SIGTERM: 'stop',
  SIGINT: 'stop',
  SIGHUP: 'reload',
  SIGUSR2: 'restart',
  SIGUSR1: 'flush',
};

/** Listens from now on, and hands out one request at a time. A stop goes first, and repeats that wait are merged. */
export function listenForSignals(): () => Promise<Request> {
  const waiting = new Set<Request>();
  let wake = (): void => {};
  for (const [signal, request] of Object.entries(REQUESTS)) {
    process.on(signal, () => {
      waiting.add(request);
      wake();
    });
  }
  // Signal listeners alone do not keep a process alive.
  setInterval(() => {}, 2 ** 30);
  return async () => {
    while (!waiting.size) await new Promise<void>((resolve) => (wake = resolve));
    const [first] = waiting.has('stop') ? (['stop'] as const) : waiting;
    waiting.delete(first!);
    return first!;
  };
}
