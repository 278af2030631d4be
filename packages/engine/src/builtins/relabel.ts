import { ConfigError, Output, type EventRecord, type EventTime, type Section } from '@flt/core';

/** Its router already leads into the label that `@label` names. */
export class RelabelOutput extends Output {
  override configure(section: Section): void {
    if (!section.has('@label')) throw new ConfigError('relabel needs the parameter @label');
  }

  override process(tag: string, time: EventTime, record: EventRecord): void {
    this.router.emit(tag, time, record);
  }
}
