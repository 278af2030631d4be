/** Hours east of UTC. Names with several meanings (IST, BST, AST) are left out, apart from those that RFC 2822 fixes. */
// prettier-ignore
const HOURS_BY_NAME: Record<string, number> = {
  Z: 0, UT: 0, UTC: 0, GMT: 0,
  EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7,
  AKST: -9, AKDT: -8, HST: -10, NST: -3.5, NDT: -2.5, BRT: -3, ART: -3,
  WET: 0, WEST: 1, CET: 1, CEST: 2, MET: 1, MEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, MSK: 3,
  WAT: 1, CAT: 2, SAST: 2, EAT: 3, PKT: 5, ICT: 7, WIB: 7, HKT: 8, SGT: 8, JST: 9, KST: 9,
  AWST: 8, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
};

const NUMERIC_OFFSET = /^(?:GMT|UTC?)?([+-])(\d\d?)(?::?([0-5]\d)(?::?([0-5]\d))?)?$/;

/** Seconds east of UTC for a zone as it stands in a time: `+0900`, `-08:00`, `GMT+9`, `Z`, `PDT`. */
export function offsetOfZoneName(text: string): number | undefined {
  const name = text.toUpperCase();
  const numeric = NUMERIC_OFFSET.exec(name);
  if (!numeric) {
    const hours = HOURS_BY_NAME[name];
    return hours === undefined ? undefined : hours * 3600;
  }
  if (Number(numeric[2]) > 23) return undefined;
  const size = Number(numeric[2]) * 3600 + Number(numeric[3] ?? 0) * 60 + Number(numeric[4] ?? 0);
  return numeric[1] === '-' ? 0 - size : size;
}
