import { SysLogger } from './logger.js';

export type { Callback } from './channels/channel.js';
export type { MessageDetails, StructuredData } from './rfc5424.js';
export type { Facility, MessageComposer, Options, Severity, Transport } from './options.js';

// `require()` gives the class itself, as it does for ain2.
export { SysLogger, SysLogger as default, SysLogger as 'module.exports' };
