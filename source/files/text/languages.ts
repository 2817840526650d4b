// What the letters beyond ASCII are in each language. The ranks are rough, and only need to tell code pages apart.

/** `letters` are the common, the less common and the rare ones. `odd` matches what the language seldom writes. */
export type Language = {letters: [string, string, string]; odd?: RegExp; isLatin: boolean};

const latin = (common: string, less: string, rare: string, odd?: RegExp): Language => ({
  letters: [common, less, rare],
  ...(odd && {odd}),
  isLatin: true,
});
const script = (common: string, less: string, rare: string, odd?: RegExp): Language => ({
  ...latin(common, less, rare, odd),
  isLatin: false,
});

const ESTONIAN = latin('äõ', 'ü', 'öšž', /õ(?!\p{L})|[ycz]õ|õ[zcy]/gu);
const GERMAN = latin('', 'äüö', 'ßé');
const FINNISH = latin('ä', 'ö', 'åšž');

/** Endings and pairs that are far more common than their letters suggest. */
export const TYPICAL = /ão|ões|çã|ción|ière|ée|ř[eií]|vě|ěs|ści|ów|ść|ić|š[tč]|ş[tıi]|[lrns]ı|ğ[iıul]/gu;

/** What no language here writes, and a wrong code page often makes. */
export const UNHEARD = /è[eo]|(?<!\p{L})’\p{Script=Greek}/gu;

export const WESTERN = [
  // Names from many countries.
  latin('', 'é', 'áàâãäåæçèêëíîïñóôöøúüÿßšž'),
  // French, Spanish, Portuguese, Italian, Catalan, Dutch and Albanian.
  latin('é', 'èà', 'êçôîâùûïëœ', /[èê](?![b-df-hj-np-tv-zç])|ù\p{L}|à\p{L}/gu),
  latin('', 'óíáéñ', 'úü', /(?<![aeiouáéíóú])ñ|ñ(?![aeiouáéíóú])/gu),
  latin('', 'ãçáéí', 'óêõúâôà', /õ(?!e)|ã(?![oes])\p{L}|(?<![çnmhs\P{L}])ã(?![\p{L}])/gu),
  latin('', 'àè', 'ùòéì', /[àèùòì]\p{L}/gu),
  latin('', 'óàéèí', 'òçúïü'),
  latin('ë', 'ç', 'éïèêö'),
  // Danish and Norwegian, Swedish, Icelandic and Faroese.
  latin('', 'åøæ', 'éòô'),
  latin('äåö', '', 'é'),
  latin('ðáí', 'þóæöúé', 'ýø', /(?<!\p{L})ð|ð[þç]|þ(?![aeiouyáéíóúýæöjrv])|[aeiouý]þ|ý(?!\p{L})|ý\p{L}+ý/gu),
  // Irish, Scottish Gaelic, Breton, and Friulian with Welsh.
  latin('áíé', 'óú', ''),
  latin('àì', 'òùè', '', /[àìòùè](?![a-df-il-pr-u])/gu),
  latin('', 'ñù', 'êé', /(?<![aeio])ñ|(?<!o)ù/gu),
  latin('', 'âîôàçê', 'ûèùìòï'),
  GERMAN,
  FINNISH,
  ESTONIAN,
];

export const CENTRAL = [
  // Czech, Slovak, Polish, Hungarian, Romanian, and Croatian with its neighbours.
  latin('íá', 'ěéřčžýšů', 'úňťďó', /(?<![bdfmnptv])ě|(?<!\p{L})ů|ň[eiíěy]|ř[yýrlns]/gu),
  latin('áí', 'čýéžšúľť', 'ňóôäďĺŕ', /(?<!\p{L})[ĺŕ]|[aeiou][ĺŕ]|[ĺŕ](?![b-df-hj-np-tv-zčšž])/gu),
  latin('ł', 'ęąóżśćń', 'ź', /(?<!\p{L})[ąęń]|[ńćś][aeiouy]|łi/gu),
  latin('áé', 'óöőíü', 'úű'),
  latin('ă', 'şţîâ', '', /ă(?:o|es)/gu),
  latin('', 'čšžć', 'đ'),
];

export const TURKISH = [
  latin(
    'ıü',
    'şçğöİ',
    'âîû',
    /(?<![aeıioöuüâ])ğ|ğ[kpstv]|ı[aeiou]|[aeiou]ı|ı[b-df-hj-np-tv-zğş]{1,2}[eu]|[eu][b-df-hj-np-tv-zğş]{1,2}ı/gu,
  ),
];

export const BALTIC = [latin('', 'šėųįžą', 'ūčę'), latin('āēī', 'šū', 'ņļžķģč'), ESTONIAN];

/** Most tones are marks of their own, after the vowel. A word is one syllable, which few consonants can end. */
export const VIETNAMESE = [
  latin(
    '\u0300\u0301\u0303\u0309\u0323êôưđ',
    'ơâăáà',
    'éèíóúù',
    /(?<![aăâeêioôơuưy])\p{M}|(?<=\p{L})đ|[\p{M}êôươâăáàéèíóúù](?![aiouyơêô\p{M}]*(?:[cmnpt]|ch|n[gh])?(?![\p{L}\p{M}]))/gu,
  ),
];

export const CYRILLIC = [
  // Russian and Bulgarian, Ukrainian and Belarusian, Serbian and Macedonian.
  script('оеаинтсрвл', 'кмдпуяыьгзбчй', 'хжшюцщэфъё', /(?<![бвгджзклмнпрстфхцчшщ])[ыьъ]|(?<![аеиоуыэюяё])й/gu),
  script('оаниівтерс', 'клудмпяьзбгчйыў', 'хжшюцщєїфґэё', /(?<![бвгджзклмнпрстфхцчшщ])[ыьи]/gu),
  script('аиоенрстјв', 'дкулпмзгбчшц', 'жћхњљфђџќѓѕ'),
];

export const GREEK = [script('αοιετνσρη', 'πκμυλςάέίόήωδγ', 'ύώχθφβξζψϊϋΐΰ', /ς\p{L}|[άέίόήύώ]\p{L}*[άέίόήύώ]/gu)];

export const HEBREW = [script('יוהלארתמב', 'שנםדקעכחפס', 'ןגטצזךףץ', /[םןךףץ]\p{L}|[מנכצ](?!\p{L})/gu)];

export const ARABIC = [script('اليمونرت', 'بةدعسفهكقأحج', 'شطصىخإضزثذغءئظآؤپچژگکًَُِّ', /[ةى]\p{L}|(?<!\p{L})ة/gu)];

export const THAI = [script('านรอกเง่ม', 'ยวลั้ดีทติสะบปคหแ', 'พจชขใุไู็ืโ์ถผซศำึณษธภญฟฐฉฝฮฏๆฤ๊๋')];

/** Each range is of two-byte codes, with the cost of a character in it. `common` ones cost less. */
export type WideLanguage = {ranges: Array<[first: number, last: number, cost: number]>; common: string};

const KANA = 'のにはをたがでてとしれさいるかなすまりっらもうくこんきあンースルトイラリクシタアドッフロレカマプコジテ';
const KANJI =
  '日本人年大一国中会出名上市区町村県都府東西南北京山川田子時行者社生分前後地所住店長業事学高部新金間定用入合発同内下小野井藤木松原島崎阪神海道号月円品数番氏電話商語文字指表示使無設変更作成';

export const SHIFT_JIS: WideLanguage = {
  ranges: [
    [0x8140, 0x817c, 7.5],
    [0x824f, 0x829a, 8],
    [0x829f, 0x8396, 6.5],
    [0x889f, 0x9872, 8.5],
    [0x989f, 0xeaa4, 13],
  ],
  common: `${KANA}${KANJI}、。`,
};

export const EUC_JP: WideLanguage = {
  ranges: [
    [0xa1a1, 0xa1dd, 7.5],
    [0xa3b0, 0xa3fa, 8],
    [0xa4a1, 0xa5f6, 6.5],
    [0xb0a1, 0xcfd3, 8.5],
    [0xd0a1, 0xf4a6, 13],
  ],
  common: SHIFT_JIS.common,
};

export const SIMPLIFIED: WideLanguage = {
  ranges: [
    [0xa1a1, 0xa1bf, 7],
    [0xa3a1, 0xa3bf, 7],
    [0xb0a1, 0xd7f9, 8.5],
    [0xd8a1, 0xf7fe, 12.5],
  ],
  common:
    '的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得于着下自之年过发后作里用道行所然家种事成方多经么去法学如都同现当没动面起看定天分还进好小部其些主样理心本前开但因只从想实日者意无力与长把机十民第公此已工使情明性知全三又关点正业外将两高间由问很最重并物手应向头文体美相见被利二等产或新制加斯月话合回特代内信表化给世位次度门任常先海通教原东提立比员水名真条系数入市省区县北京南西山州广江河安城号址电价量品类姓王李张刘陈语件目标式选项输错误，。、：',
};

export const TRADITIONAL: WideLanguage = {
  ranges: [
    [0xa140, 0xa17e, 7],
    [0xa440, 0xc67e, 9],
    [0xc940, 0xf9d5, 13.5],
  ],
  common:
    '的一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也你對生能而子那得於著下自之年過發後作裡用道行所然家種事成方多經麼去法學如都同現當沒動面起看定天分還進好小部其些主樣理心本前開但因只從想實日者意無力與長把機十民第公此已工使情明性知全三又關點正業外將兩高間由問很最重並物手應向頭文體美相見被利二等產或新制加斯月話合回特代內信表化給世位次度門任常先海通教原東提立比員水名真條系數入市區縣台臺北南西山路街港安城號址電價量品類姓王李張林陳語件目標式選項輸錯誤資料，。、：',
};

export const KOREAN: WideLanguage = {
  ranges: [
    [0xa1a1, 0xa1bf, 8],
    [0xb0a1, 0xc8fe, 9],
    [0xcaa1, 0xfdfe, 14],
  ],
  common:
    '이다는의에을를하가고지한로기서은사리도자대시수어정인일으아있니부해나적스보전상구제주들과국장라성만용그소것동여게마원내화면문경우조공계개않없습합할트비세위오연신무명중미치관선요터드파방업실학생분회모유행입력설바저크재식물산안진영음러결교거호간발당체프류름울김박최강남북천광역군번품격량값표됩된되및',
};
