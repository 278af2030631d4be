import { Stamp } from '../sink/stamp.js';

const MAX_KEYS = 4096;
const MAX_KEY_LENGTH = 128;
/** Only the first keys watch their values, because each value that is held may keep a whole read alive. */
const MAX_WATCHING_KEYS = 256;
const MAX_VALUE_LENGTH = 256;
/** Making a stamp costs as much as writing its text a few dozen times. */
const REPEATS_BEFORE_STAMP = 32;
/** A key whose value keeps changing lets this many pass before it looks again. */
const UNWATCHED_VALUES = 512;

const known = new Map<string, KnownKey>();

/** A key that is written often. Records come in a few shapes, so it also guesses the keys around it. */
export class KnownKey {
  /** The key that last followed it, and the one that last began its value. */
  next: KnownKey = this;
  inner: KnownKey = this;
  /** A comma, the key, a colon and a quote. */
  readonly opening: Stamp;
  private unwatched = 0;
  private value = '';
  private repeats = 0;
  private whole: Stamp | undefined = undefined;

  private constructor(
    readonly name: string,
    private readonly watches: boolean,
  ) {
    this.opening = new Stamp(`,${JSON.stringify(name)}:"`);
  }

  /** Undefined once there are too many, as where keys are data. */
  static of(name: string): KnownKey | undefined {
    let key = known.get(name);
    if (key === undefined && known.size < MAX_KEYS && name.length <= MAX_KEY_LENGTH) {
      known.set(name, (key = new KnownKey(name, known.size < MAX_WATCHING_KEYS)));
    }
    return key;
  }

  /** Values such as times come in long runs. Within one, this gives a comma, the key and the value. */
  stampWith(value: string): Stamp | undefined {
    if (this.unwatched > 0) return void this.unwatched--;
    if (value === this.value) return this.whole ?? this.countRepeat();
    this.beginRun(value);
    return undefined;
  }

  private countRepeat(): undefined {
    if (++this.repeats < REPEATS_BEFORE_STAMP) return;
    this.whole = new Stamp(`,${JSON.stringify(this.name)}:${JSON.stringify(this.value)}`);
  }

  private beginRun(value: string): void {
    const wasInVain = this.value !== '' && this.whole === undefined;
    const looksOn = this.watches && !wasInVain && value.length <= MAX_VALUE_LENGTH;
    this.unwatched = looksOn ? 0 : UNWATCHED_VALUES;
    this.value = looksOn ? value : '';
    this.repeats = 0;
    this.whole = undefined;
  }
}
