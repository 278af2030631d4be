import { createStrptime, UTC } from '@flt/formats';
import { expect } from 'chai';

describe('times that follow one another', () => {
  it('are read as each would be alone', () => {
    const pattern = '%Y-%m-%d %H:%M:%S.%N %z';
    const ends = ['00.100 +0000', '00.007 +0000', '00.007 +0100', '01.007 +0100', '01.0x7 +0100', '01.99999 +01'];
    const read = createStrptime(pattern, UTC);
    for (const text of ends.map((end) => `2024-03-05 10:00:${end}`)) {
      expect(read(text)).to.eql(createStrptime(pattern, UTC)(text));
    }
    expect(read('2024-03-05 10:00:01.12345 +01').nanoseconds).to.equal(123_450_000);
  });
});
