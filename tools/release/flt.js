#!/usr/bin/env node
// The root package's command. An install from git has no packages/, and holds what prepare.js gathered instead.
import { existsSync } from 'node:fs';

const inCheckout = new URL('../../packages/cli/bin/flt.js', import.meta.url);
await import(existsSync(inCheckout) ? inCheckout.href : '../../dist/node_modules/@flt/cli/bin/flt.js');
