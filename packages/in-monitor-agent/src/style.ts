const BASE = `
:root { color-scheme: light dark; --page: #f4f5f8; --card: #fff; --text: #1b2230; --soft: #5d6879; --line: #dde1e9;
  --wire: #a3adbf; --flow: #2563eb; --ok: #15803d; --warn: #a85a00; --bad: #cf222e; --tone: var(--soft); }
@media (prefers-color-scheme: dark) {
  :root { --page: #0f131a; --card: #181e28; --text: #e4e9f1; --soft: #97a3b6; --line: #2a3342;
    --wire: #4d5a70; --flow: #6ea8ff; --ok: #4ac776; --warn: #edb04a; --bad: #ff7b76; }
}
*, ::after { box-sizing: border-box; margin: 0; min-width: 0; }
html { scroll-padding-top: 120px; }
body { background: var(--page); color: var(--text); font: 14px/1.35 system-ui, sans-serif;
  font-variant-numeric: tabular-nums; max-width: 1600px; margin: auto; padding: 0 24px 24px; }
ul, ol { list-style: none; padding: 0; }
a { color: inherit; text-decoration: none; }
b { font-weight: 600; }
small { color: var(--soft); font-size: 12px; font-weight: 400; }
code, .error, dd { font: 12px/1.45 ui-monospace, monospace; }
.clip { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.ok { --tone: var(--ok); } .warn { --tone: var(--warn); } .bad { --tone: var(--bad); }
.badge { color: var(--tone); background: color-mix(in srgb, var(--tone) 12%, transparent); border-radius: 10px;
  font-size: 12px; font-weight: 600; padding: 2px 10px; text-align: center; white-space: nowrap; }
.bad > .badge, .bad summary .badge { background: var(--bad); color: var(--card); }
.error { color: var(--tone); grid-column: 1 / -1; overflow: hidden; overflow-wrap: anywhere; max-height: 2.9em; }
.stale { opacity: .45; }
.empty { color: var(--soft); padding: 48px; text-align: center; }
.plot { width: 100%; height: 26px; overflow: visible; color: var(--flow); border-bottom: 1px solid var(--line); }
.plot polygon { fill: currentColor; opacity: .12; }
.plot polyline { fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.plot .second { stroke: var(--ok); }
.idle .plot { opacity: .3; }
.gauge { width: 100%; height: 6px; background: var(--line); border-radius: 3px; fill: var(--flow); }
.warn .gauge, .bad .gauge { fill: var(--tone); }
`;

const SUMMARY = `
header { position: sticky; top: 0; z-index: 2; display: flex; flex-wrap: wrap; align-items: center; gap: 8px 14px;
  padding: 14px 0; background: var(--page); }
h1 { font-size: 22px; letter-spacing: -.5px; }
header label { display: flex; gap: 6px; align-items: center; color: var(--soft); }
#search { margin-left: auto; width: 250px; padding: 6px 10px; font: inherit; color: inherit; background: var(--card);
  border: 1px solid var(--line); border-radius: 8px; }
#accounts { display: flex; gap: 8px; }
.sign { align-self: center; color: var(--soft); font-size: 18px; flex: none; }
.tile { flex: 1; display: flex; flex-direction: column; padding: 10px 14px 12px; background: var(--card);
  border: 1px solid var(--line); border-radius: 10px; }
.tile h3 { color: var(--soft); font-size: 11px; font-weight: 600; letter-spacing: .06em; text-transform: uppercase; }
.tile b { font-size: 22px; }
.tile .plot { margin-top: auto; height: 30px; }
.tile.warn b, .tile.warn .plot { color: var(--warn); }
.alert { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 12px; margin: 12px 0; padding: 10px 14px;
  border: 1px solid var(--bad); border-radius: 10px; background: color-mix(in srgb, var(--bad) 8%, var(--card)); }
.alert .error { flex-basis: 100%; }
`;

/** The wires are borders of each list item, so they need no measuring and follow any number of rows. */
const PIPELINE = `
.lane { display: grid; grid-template-columns: 290px 1fr; align-items: start; margin-top: 22px; }
.lane li { position: relative; }
.lane li::before, .lane li::after, h2::before, h2::after { content: ''; position: absolute; border: 0 solid var(--wire); }
.sources > li { padding: 0 20px 8px 0; }
.sources > li::before { right: 0; top: 18px; width: 20px; border-top-width: 2px; }
.sources > li:not(:last-child)::after { right: 0; top: 18px; height: 100%; border-right-width: 2px; }
h2 { position: relative; display: flex; align-items: center; gap: 10px; height: 38px; padding-left: 20px; font-size: 13px; }
h2::before { left: 0; top: 18px; width: 20px; border-top-width: 2px; }
.label { padding: 5px 14px; border-radius: 15px; background: var(--text); color: var(--page); }
.rules { margin-left: 40px; }
.rules > li { padding: 6px 0 0 22px; }
.rules > li::before { left: 0; top: -6px; bottom: 0; border-left-width: 2px; }
.rules > li::after { left: 0; top: 28px; width: 22px; border-top-width: 2px; }
.rules > .filter::after { left: -5px; top: 23px; width: 12px; height: 12px; border-width: 2px; border-color: var(--flow);
  background: var(--page); transform: rotate(45deg); }
.rules > .store { padding-left: 46px; }
.rules > .store::after { left: 33px; top: 0; width: 13px; height: 30px; border-width: 0 0 2px 2px; }
.rules > .store:has(+ .store) { background: linear-gradient(var(--wire), var(--wire)) 33px 0 / 2px 100% no-repeat; }
.rules > .store:not(:has(~ :not(.store)))::before { display: none; }
.rules > :not(.store):not(:has(~ :not(.store)))::before { bottom: auto; height: 36px; }
.rules > .output.bad::after { border-color: var(--bad); }
details, .feeder > * { background: var(--card); border: 1px solid var(--line); border-radius: 8px; }
details:hover, .feeder a:hover { border-color: var(--wire); }
.filter details, .feeder > * { background: none; border: 1px dashed var(--wire); }
.stage.warn details { border-color: var(--warn); }
.stage.bad details { border-color: var(--bad); background: color-mix(in srgb, var(--bad) 8%, var(--card)); }
:target > details { outline: 2px solid var(--flow); outline-offset: 1px; }
.feeder > * { display: flex; justify-content: space-between; align-items: center; gap: 8px; height: 38px; padding: 0 12px; }
.feeder b { flex: none; }
summary { display: grid; grid-template-columns: 170px 1fr 120px 72px 170px 76px; align-items: center; gap: 4px 14px;
  min-height: 44px; padding: 4px 12px; cursor: pointer; list-style: none; }
summary i { color: var(--flow); font-style: normal; }
.store summary { grid-template-columns: 146px 1fr 120px 72px 170px 76px; }
.store code { color: var(--soft); }
.input summary { grid-template-columns: 1fr 72px; padding: 8px 12px; }
.input .name { grid-column: 1 / -1; }
.input:is(.ok, .idle) .badge, .input.idle :is(.plot, .rate) { display: none; }
.name, .rate, .holding { display: grid; }
.type { margin-left: 8px; color: var(--soft); font-size: 12px; }
.rate { text-align: right; white-space: nowrap; }
.idle .rate b { color: var(--soft); font-weight: 400; }
.holding { gap: 4px; }
.jump { color: var(--flow); font-weight: 600; }
dl { display: grid; grid-template-columns: auto 1fr; gap: 3px 16px; padding: 10px 12px; border-top: 1px solid var(--line);
  overflow-wrap: anywhere; }
dt { color: var(--soft); font-size: 12px; }
@media (max-width: 1240px) {
  .lane { grid-template-columns: 1fr; }
  .input summary { grid-template-columns: 1fr 120px 72px; padding: 4px 12px; }
  .input .name { grid-column: auto; }
  .sources > li { padding: 0 0 8px 20px; }
  .sources > li::before { left: 0; }
  .sources > li:nth-child(n)::after { left: 0; right: auto; top: 18px; height: calc(100% + 2px); border-right-width: 2px; }
}
@media (max-width: 900px) {
  #accounts { flex-wrap: wrap; } .tile { flex-basis: 140px; } .sign { display: none; }
  .rules { margin-left: 30px; }
  .rules .stage summary { grid-template-columns: 1fr 1fr; }
}
`;

export const STYLE = BASE + SUMMARY + PIPELINE;
