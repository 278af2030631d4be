const NANOSECONDS = 1e9;

/** An instant as Unix seconds and nanoseconds. It never changes, so events may share one. */
export class EventTime {
  declare readonly seconds: number;
  /** From 0 to 999,999,999. */
  declare readonly nanoseconds: number;

  constructor(seconds: number, nanoseconds = 0) {
    this.seconds = seconds;
    this.nanoseconds = nanoseconds;
  }

  static now(): EventTime {
    return EventTime.fromMilliseconds(Date.now());
  }

  static fromMilliseconds(milliseconds: number): EventTime {
    const seconds = Math.floor(milliseconds / 1000);
    return new EventTime(seconds, Math.floor((milliseconds - seconds * 1000) * 1e6));
  }

  /** A fraction is kept to the microsecond: a double holds no more than that of a present-day time. */
  static fromSeconds(seconds: number): EventTime {
    if (!Number.isFinite(seconds)) throw new RangeError(`${seconds} is not a time`);
    const whole = Math.floor(seconds);
    const nanoseconds = Math.round((seconds - whole) * 1e6) * 1000;
    return nanoseconds === NANOSECONDS ? new EventTime(whole + 1) : new EventTime(whole, nanoseconds);
  }

  toSeconds(): number {
    return this.seconds + this.nanoseconds / NANOSECONDS;
  }

  toDate(): Date {
    return new Date(this.seconds * 1000 + Math.floor(this.nanoseconds / 1e6));
  }

  /** Negative when this time is the earlier one. */
  compare(other: EventTime): number {
    return this.seconds - other.seconds || this.nanoseconds - other.nanoseconds;
  }

  /** Inside a record, a time is written as whole seconds, as in Fluentd. */
  toJSON(): number {
    return this.seconds;
  }

  /** ISO 8601 in UTC, to the nanosecond. */
  toString(): string {
    return `${new Date(this.seconds * 1000).toISOString().slice(0, -4)}${String(this.nanoseconds).padStart(9, '0')}Z`;
  }
}

/** Goes by shape, so that it also holds for a time made by another copy of this package. */
export function isEventTime(value: unknown): value is EventTime {
  return typeof (value as EventTime | null | undefined)?.toSeconds === 'function';
}

export function toEventTime(time: EventTime | number): EventTime {
  if (typeof time === 'number') return EventTime.fromSeconds(time);
  if (isEventTime(time)) return time;
  throw new TypeError('the time of an event must be an EventTime or Unix seconds');
}
