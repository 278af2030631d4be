const CORE = new URL('../../../core/dist/index.js', import.meta.url).href;

/** For `-p plugins`. The filter `vault` has a secret whose name gives no sign of it, and throws on `{ bad: true }`. */
export const PLUGINS = {
  'plugins/filter_vault.mjs': `
    import { ConfigError, Filter, param } from '${CORE}';
    export default class extends Filter.withParams({
      pin: param.string({ optional: true, secret: true, doc: 'Opens the vault.' }),
      address: param.string({ optional: true, doc: 'Where it is.' }),
    }) {
      seen = 0;
      configure() {
        const problems = ['pin', 'address'].filter((name) => this.config[name]).map((param) => ({ param, message: 'refused' }));
        if (problems.length) throw new ConfigError(problems);
      }
      filter(tag, time, record) {
        if (record.bad) throw new Error('a bad record');
        return { ...record, seen: ++this.seen };
      }
    }`,
};
