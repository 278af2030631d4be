import type { PluginSnapshot, Snapshot } from '@flt/core';

const MASK = 'xxxxxx';
const URL_USER = /\/\/[^/\s]+@/g;
const URL_TEXT = /:\/\/\S+/g;
const QUERY_VALUE = /([?&][^=&?]+=)[^&]+/g;

/** All values of a query go, since services give their keys names such as `sig` and `code`. */
function maskUrls(text: string): string {
  return text.replace(URL_USER, `//${MASK}@`).replace(URL_TEXT, (url) => url.replace(QUERY_VALUE, `$1${MASK}`));
}

function maskPlugin(plugin: PluginSnapshot): PluginSnapshot {
  const { config, description, lastError } = plugin;
  return {
    ...plugin,
    config: Object.fromEntries(Object.entries(config).map(([name, value]) => [name, maskUrls(value)])),
    description: description && maskUrls(description),
    lastError: lastError && { ...lastError, message: maskUrls(lastError.message) },
  };
}

/** Secret parameters come masked, but others, errors and descriptions may quote a URL with a password or a key. */
export function maskSnapshot(snapshot: Snapshot): Snapshot {
  return { ...snapshot, plugins: snapshot.plugins.map(maskPlugin) };
}
