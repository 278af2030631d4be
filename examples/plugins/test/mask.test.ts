import assert from 'node:assert/strict';
import { checkContract, eventTime, FilterDriver } from '@flt/core/test';
import MaskFilter from '../filter_mask.js';

describe('the mask filter', () => {
  it('hides the named fields that a record has', async () => {
    const driver = await new FilterDriver(MaskFilter).configure('keys password,token');
    await driver.run(() => driver.feed('app', eventTime('2024-03-05 10:00:00 UTC'), { user: 'ann', password: 'x' }));
    assert.deepEqual(driver.filteredRecords, [{ user: 'ann', password: '***' }]);
  });

  it('needs keys', () => assert.rejects(new FilterDriver(MaskFilter).configure(''), /keys/));

  it('keeps the contract', () => checkContract(FilterDriver, MaskFilter, 'keys password'));
});
