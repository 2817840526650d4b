import iconv from 'iconv-lite';
import t from 'tap';
import {CHUNK, read, refuses, save} from './files.js';

const encode = (text: string, encoding: string): Buffer => iconv.encode(text, encoding as iconv.Encoding);
const fileOf = (cell: string, encoding: string): string => save(encode(`id,text\n1,"${cell}"\n`, encoding));
/** A header and a row, of so many characters in all. */
const padding = (length: number): string => `sep=,\r\nid,text\r\n0,${'p'.repeat(length - 20)}\r\n`;

t.test('Unicode, with and without a mark', async (t) => {
  for (const encoding of ['utf-8', 'utf-16le', 'utf-16be']) {
    for (const mark of ['', '\uFEFF']) {
      for (const text of ['José 東京 😀', 'Достопримечательности'.repeat(9)]) {
        const path = save(encode(`${mark}id\ttext\r\n1\t${text}\r\n`, encoding));
        t.strictSame(await read(path), [{id: '1', text}], `${encoding}${mark && ' with a mark'}`);
      }
    }
  }
});

t.test('Western text in Windows-1252', async (t) => {
  const texts = [
    'François Lefèvre a créée l’œuvre «\xA0Été\xA0» à Besançon… Ça coûte 5\xA0€, d’Évry à L’Haÿ-les-Roses',
    'Jürgen Weiß sagte: „Größe, Maß und Fuß“ – Äpfel, Öl, Übermaß; 20 m², 3 m³, 5 °C, § 4',
    '¿Qué año? ¡Sí! Iñaki Muñoz Peña, 1.º, 2.ª, Ángel Ñúñez, «¿Él?»',
    'João Gonçalves é irmão à toa: AÇÃO, informações, «IRMÃ», SÃO PAULO, nº 3',
    'Søren Kierkegård på Ærø, Åsa Öberg, ö, Väinö Hämäläinen, päättää, Tromsø',
    'Þórður Guðmundsson, þú, þá, Þýðing, hljóðþétt, Ísafjörður, á, í, æði',
    'Seán Ó Súilleabháin, MacÉinrí, hÉireann, Škoda, Žižek, Smith†, 5‰, Acme™, ½ × ¾',
    '€',
    '€€€€',
    '5 €',
    'é',
  ];
  for (const text of texts) t.strictSame(await read(fileOf(text, 'windows-1252')), [{id: '1', text}], text);
  const bytes = Array.from({length: 32}, (_, place) => 0x80 + place).filter(
    (byte) => ![0x81, 0x8d, 0x8f, 0x90, 0x9d].includes(byte),
  );
  const rows = await read(save(Buffer.from([0x61, 10, ...bytes.flatMap((byte) => [byte, 10])])));
  t.equal(rows.map(({a}) => a).join(''), '€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ', 'the range 0x80 to 0x9F');
});

t.test('one word in another code page is read rightly or refused, and `encoding` settles it', async (t) => {
  const samples = {
    'windows-1251': ['Москва', 'Иван', 'Да'],
    'windows-1253': ['Αθήνα'],
    'windows-1250': ['Wałęsa Łódź'],
    shift_jis: ['東京', '山田', '田中', 'さくら', 'トヨタ'],
    gbk: ['北京市'],
    'euc-kr': ['서울'],
    macintosh: ['José', 'Müller'],
    cp850: ['José', 'Müller'],
  };
  for (const [encoding, texts] of Object.entries(samples)) {
    for (const text of texts) {
      const path = fileOf(text, encoding);
      await read(path).then(
        (rows) => t.strictSame(rows, [{id: '1', text}], `${text} in ${encoding}`),
        (error) => t.match(error, {message: /line 2: .*encoding is unclear.*--encoding/}, `${text} in ${encoding}`),
      );
      t.strictSame(await read(path, {encoding}), [{id: '1', text}]);
    }
  }
  await t.rejects(read(save('a\n'), {encoding: 'klingon'}), {message: /encoding/});
});

t.test('UTF-8 mixed with Windows-1252 is refused, near or far', async (t) => {
  for (const between of ['', `0,${'p'.repeat(CHUNK)}\n`]) {
    for (const [first, second] of [
      ['utf-8', 'windows-1252'],
      ['windows-1252', 'utf-8'],
    ]) {
      const path = save(Buffer.concat([encode(`id,text\n1,José\n${between}`, first), encode('2,Zoë\n', second)]));
      await refuses(t, path, new RegExp(`line ${between ? 4 : 3}: .*encoding is unclear.*--encoding`));
    }
  }
});

t.test('a stray byte in UTF-8 is pointed at', async (t) => {
  const path = save(Buffer.concat([encode('a\nZoë\n', 'windows-1252'), Buffer.from('José\nBjörn\n')]));
  await refuses(t, path, /line 2: it is not valid UTF-8/);
});

t.test('the first accent may come late, and across two reads', async (t) => {
  const cases = [
    ['utf-8', 'é😀', CHUNK],
    ['windows-1252', 'sóðþé', CHUNK],
    ['utf-16le', 'é😀', CHUNK / 2],
    ['utf-16be', 'é😀', CHUNK / 2],
  ] as const;
  for (const [encoding, text, length] of cases) {
    for (let before = 0; before <= 5; before++) {
      const rows = await read(save(encode(`${padding(length - 2 - before)}1,${text}\r\n`, encoding)));
      t.strictSame(rows.slice(1), [{id: '1', text}], `${encoding}, ${before} before the cut`);
    }
  }
  const late = await read(save(encode(`${padding(CHUNK + 1)}1,Москва\r\n`, 'windows-1251')));
  t.strictSame(late.slice(1), [{id: '1', text: 'Москва'}]);
});

t.test('what is not text is named', async (t) => {
  await refuses(t, save('PK\x03\x04\x14\0', 'book.xlsx'), /book\.xlsx: it is damaged or cut short/);
  await refuses(t, save(Buffer.from('d0cf11e0a1b11ae1', 'hex')), /it is a workbook \(\.xls\)/);
  await refuses(t, save(Buffer.from('1f8b0800', 'hex')), /gzip/);
  await refuses(t, save('\0\0\0\x01\x02\0\0\0\x03'), /does not look like text.*--encoding/);
});
