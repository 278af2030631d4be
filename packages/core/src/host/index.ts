// For what runs plugins: the engine and the test drivers. Plugins have no use for it.
export { suggest } from '../config/nearest.js';
export { readParams } from '../config/read-params.js';
export { looksSecret, MASK, shownValue } from '../config/secrets.js';
export { interpolate } from '../config/syntax.js';
export { findUnused } from '../config/unused.js';
export { formatPlace, formatProblem, problemsOf } from '../errors.js';
export { toEventTime } from '../event-time.js';
export { expandBraces, globSync } from '../glob.js';
export { LOG_LEVELS } from '../plugin/host.js';
export { describeParams, type ParamRow } from './describe-params.js';
export { DirectIntake } from './direct-intake.js';
export { createCounters, Ledger } from './ledger.js';
export { createLogger, type LogEntry } from './logger.js';
export { PluginHost, type Environment, type Identity } from './plugin-host.js';
export { SocketPool, type Listener } from './socket-pool.js';
