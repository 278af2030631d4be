import { Filter, param } from '@flt/core';

export default class AddRegion extends Filter.withParams({
  region: param.string({ doc: 'The value of the field region.' }),
}) {
  filter(tag, time, record) {
    record.region = this.config.region;
    return record;
  }
}
