// The page's script. It is bundled by itself, so it may share only types with the rest of the package.
import { document, patch } from './browser/dom.js';
import { History } from './browser/history.js';
import { pageView, titleOf, type PageState } from './browser/page-view.js';
import type { Overview } from './overview.js';

const POLL_MS = 1000;
const TIMEOUT_MS = 10_000;

async function fetchOverview(): Promise<Overview> {
  const response = await fetch('api/pipeline.json', { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`status ${response.status}`);
  return (await response.json()) as Overview;
}

function start(): void {
  const root = document.getElementById('monitor');
  const state: PageState = { history: new History(), isOffline: false, search: '', onlyProblems: false };

  const draw = (): void => {
    patch(root, pageView(state));
    document.title = titleOf(state);
  };
  const poll = async (): Promise<void> => {
    try {
      state.overview = await fetchOverview();
      state.history.add(state.overview);
      state.isOffline = false;
    } catch {
      state.isOffline = true;
    }
    setTimeout(() => void poll(), POLL_MS);
    draw();
  };

  root.addEventListener('input', ({ target }) => {
    if (target.id === 'search') state.search = target.value;
    if (target.id === 'only-problems') state.onlyProblems = target.checked;
    draw();
  });
  void poll();
}

if ('document' in globalThis) start();
