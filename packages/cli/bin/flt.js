#!/usr/bin/env node
// Without a listener SIGUSR1 opens Node's debugger, so there is one before anything else loads.
process.on('SIGUSR1', () => {});

const { main } = await import('../dist/index.js');
await main(process.argv.slice(2));
