import type { ForwardConfig } from './params.js';

/** How much the latest gap between two heartbeats moves the mean. */
const SMOOTHING = 0.01;

type HealthConfig = Pick<
  ForwardConfig,
  'heartbeat_interval' | 'hard_timeout' | 'phi_failure_detector' | 'phi_threshold' | 'recover_wait'
>;

/** Judges from its heartbeats whether a server is up. All times are seconds on one clock. */
export class Health {
  isUp = true;
  private meanGap: number;
  private beatsWhileDown = 0;

  constructor(
    private readonly config: HealthConfig,
    private lastSign: number,
  ) {
    this.meanGap = config.heartbeat_interval;
  }

  /** Returns true if this heartbeat brings the server back. */
  beat(now: number): boolean {
    const { heartbeat_interval: interval, hard_timeout, recover_wait } = this.config;
    const gap = now - this.lastSign;
    this.lastSign = now;
    if (this.isUp) {
      this.meanGap += (gap - this.meanGap) * SMOOTHING;
      return false;
    }
    if (gap > Math.max(hard_timeout, interval * 2)) this.beatsWhileDown = 0;
    this.isUp = ++this.beatsWhileDown * interval > recover_wait;
    return this.isUp;
  }

  /** A delivery is a sign of life too, but says nothing about the rhythm of heartbeats. */
  delivered(now: number): void {
    this.lastSign = now;
  }

  markDown(): void {
    this.isUp = false;
    this.beatsWhileDown = 0;
    this.meanGap = this.config.heartbeat_interval;
  }

  /** Why a server that is up should now count as down, if it should. */
  suspicion(now: number): string | undefined {
    const { heartbeat_interval: interval, hard_timeout, phi_failure_detector, phi_threshold } = this.config;
    const silence = now - this.lastSign;
    // Phi is -log10 of the chance of so long a silence. Fluentd shifts every interval to one second first.
    const phi = (silence - interval + 1) / Math.max(1, this.meanGap - interval + 1) / Math.LN10;
    const isTooLong = silence > hard_timeout || (phi_failure_detector && phi > phi_threshold);
    return this.isUp && isTooLong ? `it has not answered for ${silence.toFixed(1)} s` : undefined;
  }
}
