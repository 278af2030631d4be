// Draws the benchmark's --json output as an SVG bar chart: chart.ts RESULTS.json CHART.svg [WORKLOAD...]
import fs from 'node:fs';
import path from 'node:path';
import { runTool } from '../command.js';
import type { Result } from './main.js';

const WIDTH = 640;
const LABEL_WIDTH = 250;
const LONGEST_BAR = 340;
const HEADER_HEIGHT = 36;
const ROW_HEIGHT = 22;
const GROUP_GAP = 12;
const TITLE = 'Events per CPU-second, as multiples of rsyslog on syslog-file';
// Middle tones: an image cannot know the colour of the page that it stands on.
const COLOURS = { text: '#737b85', flt: '#2f81f7', other: '#9aa2ac' };

type Bar = Result & { ratio: number };

const escapeXml = (text: string): string => text.replace(/[<>&]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function readBars(file: string, workloads: string[]): Bar[] {
  const text = fs.readFileSync(file, 'utf8');
  // Without --silent, npm prints lines of its own first.
  const json = text.split('\n').find((line) => line.startsWith('[{'));
  if (!json) throw new Error(`${file} holds no figures from npm run bench -- --json.`);
  const results = JSON.parse(json) as Result[];
  if (!results.every(({ ratio }) => ratio)) throw new Error(`${file} has no ratios, as rsyslog was not measured.`);
  if (!workloads.length) return results as Bar[];
  return workloads.flatMap((name) => {
    const bars = results.filter(({ workload }) => workload === name);
    if (!bars.length) throw new Error(`${file} has no figures for ${name}.`);
    return bars as Bar[];
  });
}

function drawBar({ collector, ratio }: Bar, y: number, scale: number): string {
  const length = Math.max(1, Math.round(ratio * scale));
  const [fill, weight] = collector === 'flt' ? [COLOURS.flt, 'bold'] : [COLOURS.other, 'normal'];
  return `<g transform="translate(${LABEL_WIDTH} ${y})" font-weight="${weight}">
  <text x="-8" y="13" text-anchor="end">${escapeXml(collector)}</text>
  <rect width="${length}" height="17" rx="2" fill="${fill}"/>
  <text x="${length + 6}" y="13">${ratio.toFixed(2)}</text>
</g>`;
}

function drawChart(bars: Bar[]): string {
  const scale = LONGEST_BAR / Math.max(...bars.map(({ ratio }) => ratio));
  const parts: string[] = [];
  let y = HEADER_HEIGHT;
  for (const name of new Set(bars.map(({ workload }) => workload))) {
    parts.push(`<text x="4" y="${y + 13}">${escapeXml(name)}</text>`);
    for (const bar of bars.filter(({ workload }) => workload === name).sort((a, b) => b.ratio - a.ratio)) {
      parts.push(drawBar(bar, y, scale));
      y += ROW_HEIGHT;
    }
    y += GROUP_GAP;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y}" viewBox="0 0 ${WIDTH} ${y}" role="img"
  font-family="system-ui, Helvetica, Arial, sans-serif" font-size="14" fill="${COLOURS.text}">
<title>${TITLE}</title>
<text x="4" y="18" font-weight="bold">${TITLE}</text>
${parts.join('\n')}
</svg>
`;
}

await runTool(async () => {
  const [results, chart, ...workloads] = process.argv.slice(2);
  if (!results || !chart) throw new Error('Usage: npx tsx tools/bench/chart.ts RESULTS.json CHART.svg [WORKLOAD...]');
  const svg = drawChart(readBars(results, workloads));
  fs.mkdirSync(path.dirname(chart), { recursive: true });
  fs.writeFileSync(chart, svg);
  return 0;
});
