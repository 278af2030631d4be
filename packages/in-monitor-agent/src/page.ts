import { readFile } from 'node:fs/promises';
import type { Reply } from '@flt/net';
import { STYLE } from './style.js';

/** The bundle of browser.ts. This path leads to it from src/ and from dist/. */
const SCRIPT = new URL('../dist/browser.js', import.meta.url);

/** One document that loads nothing else. Its policy lets only its own script and style run. */
export async function loadPage(): Promise<Reply> {
  const [script, { createHash }] = await Promise.all([readFile(SCRIPT, 'utf8'), import('node:crypto')]);
  const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(STYLE)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  const body = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>flt</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<noscript>This page needs JavaScript. The same figures are at api/plugins.json.</noscript>
<div id="monitor"></div>
<script type="module">${script}</script>
</body>
</html>
`;
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy.join('; ') };
  return { status: 200, headers, body };
}
