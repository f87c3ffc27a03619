// Generated tables with the layout of the examples' public data, and a planted signal for the models to find.
// Nothing in them is real.

/** Park and Miller's generator, so that the tables are the same everywhere. */
let state = 1;
function uniform() {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
}
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const integer = (min, max) => min + Math.floor(uniform() * (max - min + 1));
const pick = (items) => items[integer(0, items.length - 1)];
const positive = (value) => Math.max(1, Math.round(value));
const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const csvLines = (records) => [Object.keys(records[0]), ...records.map(Object.values)].map((cells) => cells.join(","));

/** The census gives each record a series of replicate weights, which are skewed and closely correlated. */
function replicateWeights(prefix, count) {
  const weight = 4 + 0.6 * normal();
  return Object.fromEntries(times(count, (i) => [`${prefix}${i + 1}`, positive(Math.exp(weight + 0.4 * normal()))]));
}

function household(serial, wealth) {
  const [size, owns] = [integer(1, 4), wealth + normal() > -0.6];
  const income = positive(70_000 + 6000 * size + 25_000 * wealth + 12_000 * normal());
  return {
    RT: "H",
    SERIALNO: serial,
    NP: size,
    RMSP: positive(6 + 1.5 * wealth + normal()),
    VALP: owns ? positive(250_000 + 70_000 * wealth + 40_000 * normal()) : "",
    VEH: positive(2 + 0.6 * wealth + 0.5 * normal()),
    TEN: owns ? integer(1, 2) : 3,
    BLD: integer(1, 9),
    HHT: integer(1, 7),
    FINCP: size > 1 ? income : "",
    HINCP: income,
    ...replicateWeights("WGTP", 40),
  };
}

function person(serial, wealth, relation) {
  const [age, schooling] = [integer(relation === 0 ? 20 : 1, 85), positive(17 + 2 * wealth + 2 * normal())];
  const hours = age < 16 ? 0 : integer(0, 55);
  const wage = positive(60 * hours * schooling + 8000 * normal());
  const ifAdult = (value) => (age < 16 ? "" : value);
  return {
    RT: "P",
    SERIALNO: serial,
    RELP: relation,
    AGEP: age,
    SEX: integer(1, 2),
    RAC1P: integer(1, 6),
    SCHL: schooling,
    WKHP: ifAdult(hours),
    ESR: ifAdult(hours > 5 ? 1 : 6),
    OCCP: ifAdult(100 * integer(1, 20)),
    NAICSP: ifAdult(pick(["722Z", "23", "6111", "4MS"])),
    SOCP: ifAdult(pick(["1191XX", "252020", "412010"])),
    WAGP: ifAdult(wage),
    PERNP: ifAdult(wage),
    PINCP: ifAdult(wage + 150 * age),
    ...replicateWeights("PWGTP", 20),
  };
}

function census() {
  const wealths = times(2000, normal);
  const households = wealths.map((wealth, i) => household(i + 1, wealth));
  const persons = households.flatMap(({ SERIALNO, NP }, i) => times(NP, (at) => person(SERIALNO, wealths[i], at)));
  return { households: csvLines(households), persons: csvLines(persons) };
}

/** A label, 13 counts with gaps, and 26 hashed categories. The first count and three categories decide the clicks. */
function click() {
  const counts = times(13, () => Math.floor(Math.exp(1.5 + normal())));
  const levels = times(26, (column) => Math.floor((4 + 3 * column) * uniform() ** 2));
  const logOdds = -2.6 + 0.4 * Math.log1p(counts[0]) + 1.5 * ((levels[0] % 2) + (levels[1] % 2) - (levels[2] % 2));
  const hashes = levels.map((level, column) => `c${(0x1000000 + 7919 * (1000 * column + level)).toString(16)}`);
  const label = Number(uniform() < 1 / (1 + Math.exp(-logOdds)));
  return [label, ...counts.map((count) => (uniform() < 0.15 ? "" : count)), ...hashes].join("\t");
}

/** The year, and twelve timbre averages. */
function song() {
  const timbre = times(12, normal);
  const year = 1995 + 4 * timbre[0] - 3 * timbre[1] + 2 * timbre[5] + timbre[0] * timbre[2] + 5 * normal();
  return [Math.min(2011, Math.round(year)), ...timbre.map((value) => (20 * value).toFixed(3))].join(",");
}

const WORDS_BY_SCORE = ["awful stale", "bland dry", "plain okay", "good tasty", "superb perfect"];
const COMMON_WORDS = "the this coffee tea snack box was is and very with flavour price".split(" ");

function review(index) {
  const score = pick([1, 2, 3, 4, 4, 5, 5, 5]);
  const word = () => pick(uniform() < 0.1 ? WORDS_BY_SCORE[score - 1].split(" ") : COMMON_WORDS);
  const votes = pick([0, 0, 1, 1, 2, 3, 5, 8]);
  return {
    Id: index + 1,
    HelpfulnessNumerator: times(votes, uniform).filter((draw) => draw < 0.19 * score).length,
    HelpfulnessDenominator: votes,
    Score: score,
    Time: 1_200_000_000 + 86_400 * integer(0, 1700),
    Summary: times(3, word).join(" "),
    Text: times(integer(12, 30), word).join(" "),
  };
}

const CITIES = [
  [33.4, -112.1],
  [36.2, -115.1],
  [40.4, -80],
  [45.5, -73.6],
];

function business(index) {
  const [latitude, longitude] = pick(CITIES).map((degrees) => Number((degrees + 0.2 * normal()).toFixed(5)));
  return JSON.stringify({ name: `Generated business ${index + 1}`, latitude, longitude });
}

function poisson(mean) {
  let count = 0;
  for (let product = uniform(); product > Math.exp(-mean); product *= uniform()) count++;
  return count;
}

/** A French motor policy. Claims are about four times as frequent as in the real table, so that a few rows show the signal. */
function policy(index) {
  const [age, carAge, density] = [
    integer(18, 85),
    Math.floor(20 * uniform() ** 2),
    positive(Math.exp(6 + 1.8 * normal())),
  ];
  const [bonusMalus, brand, years] = [50 + Math.floor(70 * uniform() ** 4), integer(1, 11), integer(5, 100) / 100];
  const logRate =
    -2.3 +
    0.025 * (bonusMalus - 50) +
    0.6 * (age < 25) -
    0.03 * carAge +
    0.15 * Math.log(density) +
    0.4 * (brand === 2);
  return {
    IDpol: index + 1,
    ClaimNb: poisson(years * Math.exp(logRate)),
    Exposure: years,
    Area: "ABCDEF"[Math.min(5, Math.floor(Math.log(density) / 1.7))],
    VehPower: integer(4, 12),
    VehAge: carAge,
    DrivAge: age,
    BonusMalus: bonusMalus,
    VehBrand: `B${brand}`,
    VehGas: pick(["Regular", "Diesel"]),
    Density: density,
    Region: `R${10 + integer(1, 22)}`,
  };
}

/** An Australian motor policy, with the cost of its claims. */
function carPolicy() {
  const [value, ageGroup, area, years] = [
    Math.exp(0.4 + 0.6 * normal()),
    integer(1, 6),
    pick([..."ABCDEF"]),
    integer(5, 100) / 100,
  ];
  const claims = poisson(years * Math.exp(0.2 - 0.25 * ageGroup + 0.3 * (area === "F")));
  const costs = times(claims, () => 900 * Math.sqrt(value) * Math.exp(0.5 * (ageGroup < 3) + 0.7 * normal()));
  return {
    veh_value: value.toFixed(2),
    exposure: years,
    numclaims: claims,
    claimcst0: costs.reduce((sum, cost) => sum + cost, 0).toFixed(2),
    veh_body: pick(["HBACK", "SEDAN", "STNWG", "UTE"]),
    veh_age: integer(1, 4),
    gender: pick(["F", "M"]),
    area,
    agecat: ageGroup,
  };
}

/** The lines of a table like freMTPL2freq, which the benchmarks also use. */
export function policyLines(rows) {
  state = 20_110_101;
  return csvLines(times(rows, policy));
}

/** Each table as a list of lines. */
export function standIns() {
  state = 20_130_101;
  return {
    ...census(),
    clicks: times(3000, click),
    songs: times(3000, song),
    reviews: csvLines(times(2000, review)),
    businesses: times(1000, business),
    carPolicies: csvLines(times(5000, carPolicy)),
    policies: policyLines(5000),
  };
}
