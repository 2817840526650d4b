import iconv from 'iconv-lite';
import t from 'tap';
import {CHUNK, read, refuses, save} from './files.js';
import {readWithGuesses} from './warned.js';

const encode = (text: string, encoding: string): Buffer => iconv.encode(text, encoding as iconv.Encoding);
const csvOf = (cells: string[]): string => `id,text\r\n${cells.map((cell, id) => `${id},${cell}\r\n`).join('')}`;
const textsOf = (rows: Array<Record<string, unknown>>): unknown[] => rows.map(({text}) => text);

const SAMPLES: Array<[encodings: string, cells: string]> = [
  [
    'windows-1250 iso-8859-2 maccenteuro cp852',
    'Jiří Dvořák|České Budějovice|Děkujeme za objednávku|Zboží přišlo poškozené',
  ],
  ['windows-1250 iso-8859-2 maccenteuro', 'Dziękuję za przesyłkę|Świnoujście|Książka była uszkodzona|Gdańsk'],
  ['windows-1250', 'Győr|Hódmezővásárhely|Első emelet|Gyönyörű erdő|A fűtés működik|Szőlő'],
  ['windows-1250', 'Ľubovňa|Ďakujem veľmi pekne|Košice|Môžete prísť'],
  ['windows-1250', 'Mulţumesc frumos|Braşov|Pâine proaspătă|Timişoara|Bună ziua'],
  ['windows-1250', 'Đakovo|Ivan Kovačević|Četvrtak navečer|Poreč|Kuća'],
  ['windows-1254 macturkish', 'Ayşe Yılmaz|Eskişehir|Siparişim gelmedi|Diyarbakır|Doğum günü'],
  ['windows-1251 koi8-r cp866 iso-8859-5 maccyrillic', 'Ольга Смирнова|Нижний Новгород|Заказ пришёл вовремя|Спасибо'],
  ['windows-1251', 'Київ|Дякую за замовлення|Запоріжжя'],
  ['windows-1251', 'БЕОГРАД|ЉУБАВ И СРЕЋА|НОВИ САД'],
  ['windows-1253 iso-8859-7 macgreek', 'Θεσσαλονίκη|Ευχαριστώ πολύ|Νίκος Παπαδόπουλος'],
  ['windows-1255', 'ירושלים|תודה רבה לכם|ההזמנה הגיעה בזמן'],
  ['windows-1256', 'القاهرة|شكرا جزيلا|وصل الطلب في الموعد'],
  ['windows-1257', 'Šiaulių apskritis|Ačiū už užsakymą|Klaipėda|Panevėžys'],
  ['windows-1258', 'Nguyê\u0303n Thi\u0323 Hương|Đà Nă\u0303ng|Ca\u0309m ơn ba\u0323n|Hà Nô\u0323i'],
  ['windows-874', 'กรุงเทพมหานคร|ขอบคุณมาก'],
  ['shift_jis euc-jp', '佐藤花子|北海道札幌市|ご注文ありがとうございます|ソフトの表示'],
  ['gbk', '王小明|上海市浦东新区|谢谢你的订单'],
  ['big5', '陳美玲|高雄市前鎮區|謝謝您的訂單'],
  ['euc-kr', '김민수|부산광역시|주문해 주셔서 감사합니다'],
  ['macintosh cp850', 'Hélène Lefèvre|Besançon|Zürich|Crème brûlée|Málaga'],
];

t.test('a code page is found in a small file, a large one, and far down, and is said once', async (t) => {
  const plain = Array.from({length: 150}, () => 'p'.repeat(1000));
  for (const [encodings, joined] of SAMPLES) {
    const few = joined.split('|');
    const many = Array.from({length: 1500}, () => few).flat();
    for (const encoding of encodings.split(' ')) {
      const layouts = encodings.startsWith(encoding)
        ? [few, many, [...plain, ...few], [few[0], ...plain, ...few]]
        : [few];
      for (const cells of layouts) {
        const {rows, guesses} = await readWithGuesses(save(encode(csvOf(cells), encoding))).catch((error: Error) => ({
          rows: [],
          guesses: [error.message],
        }));
        const name = `${few[0]} in ${encoding}, ${cells.length} rows: ${guesses.join()}`;
        t.ok(textsOf(rows).join() === cells.join() && guesses.length === 1 && /--encoding/.test(guesses[0]), name);
      }
    }
  }
});

t.test('a read may end inside a character of two bytes', async (t) => {
  for (let before = 1; before <= 4; before++) {
    const cells = ['p'.repeat(CHUNK - 300 - before), 'ソフトの表示をありがとう'.repeat(40)];
    t.strictSame(textsOf(await read(save(encode(csvOf(cells), 'shift_jis')))), cells);
  }
});

const DOUBTFUL = ['Genève', 'Søren Møller', 'Muñoz', 'São João', 'è', 'Forlì Cantù', 'Farg‘ona'];

t.test('Western names and signs stay Windows-1252, in silence', async (t) => {
  const texts = 'José|Müller|£5 £6.50|5 m³|1½ cups|20°C|it’s “so”|don’t – 5€|Þórður';
  for (const text of [...texts.split('|'), [texts, ...DOUBTFUL].join('|').replaceAll('|', ' ')])
    t.strictSame(
      await readWithGuesses(save(encode(csvOf([text]), 'windows-1252'))),
      {rows: [{id: '0', text}], guesses: []},
      text,
    );
  for (const text of [
    'Þýska alþýðan Lýðveldið',
    'Tha mi a’ dèanamh obair sa bhùth fìor sgìth',
    'polština finština maorština tatarština',
  ]) {
    const cells = [text];
    t.strictSame(textsOf(await read(save(encode(csvOf(cells), 'windows-1252')))), cells);
  }
});

t.test('text that passes for Western, and is a little likelier otherwise, gets a warning', async (t) => {
  const path = save(encode(csvOf(['Győr']), 'windows-1250'));
  t.match((await readWithGuesses(path)).guesses, [/"Gyõr".*"Győr".*--encoding windows-1250/]);
  t.strictSame(await readWithGuesses(path, {encoding: 'windows-1250'}), {rows: [{id: '0', text: 'Győr'}], guesses: []});
});

t.test('a word or two that another code page could explain get a warning, whichever it is', async (t) => {
  for (const text of DOUBTFUL) {
    const found = await readWithGuesses(save(encode(csvOf([text]), 'windows-1252')));
    t.match(found, {rows: [{text}], guesses: [/read as windows-1252.*--encoding windows-1252/]}, text);
  }
  for (const [text, encoding] of [
    ['različica', 'windows-1250'],
    ['państwo', 'windows-1250'],
    ['Yucatán Córdoba León Bárbara Neuquén Túnez Ávila Jaén inferioară', 'windows-1250'],
    ['Slovėnija', 'windows-1257'],
    ['operación', 'macintosh'],
    ['más', 'cp850'],
    ['Ha\u0323t', 'windows-1258'],
  ])
    t.match((await readWithGuesses(save(encode(csvOf([text]), encoding)))).guesses, [/--encoding/], text);
});

t.test('too little to tell by is refused, with the likeliest texts', async (t) => {
  await refuses(
    t,
    save(encode(csvOf(['Да']), 'windows-1251')),
    /line 2: .*It could be .*windows-1251 \("Да"\).*--encoding/,
  );
});

t.test('UTF-8 after another code page is refused', async (t) => {
  const start = csvOf(
    Array.from({length: 3}, () => 'Ольга Смирнова живёт в Нижнем Новгороде и работает там учителем физики'),
  );
  await refuses(
    t,
    save(Buffer.concat([encode(start, 'windows-1251'), Buffer.from('3,Иван\r\n')])),
    /line 5: .*encoding is unclear/,
  );
});

t.test('a named Windows code page gives what iconv-lite gives', async (t) => {
  for (const encoding of ['windows-1250', 'windows-1251', 'windows-1252', 'windows-1254']) {
    const all = iconv.decode(
      Buffer.from(Array.from({length: 128}, (_, place) => 128 + place)),
      encoding as iconv.Encoding,
    );
    const text = `<${all.replaceAll('\uFFFD', '')}>`;
    t.strictSame(await read(save(encode(`{"a":"${text}"}`, encoding), 'a.jsonl'), {encoding}), [{a: text}], encoding);
  }
});
