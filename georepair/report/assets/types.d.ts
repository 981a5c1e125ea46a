// What the typed scripts are given: by report/kinds/plan/what_if.py, and by the untyped scripts.

type Numbers = ArrayLike<number> & Iterable<number>;
type Tone = "good" | "bad" | "doubt";
type Verdict = { text: string; tone: Tone };
type Standing = "kept" | "broken" | "close";

// These four are the records of results/what_if.py.
interface YearCurve { expected_late: number[]; log_good_year: number[] }
interface BlockTrips {
  slower: number[]; spread: number[]; shift: number[]; widening: number[]; residual: number[]; delay: number[];
  traffic: number[]; risk: string[][]; deadline: number[]; on_time: number[];
}
interface Queueing {
  grid: number[]; blocks: BlockTrips[]; calls_a_year: number; days_a_year: number; counted: number[];
  hourly: number[][]; probe_weights: number[][]; day_cv: number; drift_cv: number; doubt_cv: number;
  site_cv: number; late_budgets: number[];
  repair_minutes: number[][]; further_crews: number[]; further_minutes: number[];
  hours_to_duty: number[][]; shift_delay: number[]; depots_called_on: number; max_crews: string;
}
interface Tables extends YearCurve {
  priority_years: (YearCurve & { budget: number })[]; queueing: Queueing | null; least_chance: number; score_unit: number;
}

/** A candidate's index, with its crews on each shift. */
interface Staffed { index: number; crews: number[] }

/** Figures that the plan states. Its roster is the plan's, without the depots `gone` and with those `added`. */
interface Stated {
  gone: number[]; added: Staffed[]; late: number; lateByPriority?: number[]; pLate?: number[];
  goodYear?: number; goodYearText?: string; uncovered?: number[]; verdict?: Verdict;
}

interface PageData {
  tables: Tables | null;
  candidates: { id: string[]; cost: number[] };
  sites: { id: string[]; rate: number[] };
  depots: Staffed[];
  priorities: { name: string; share: number; max_late: number; fine: number }[];
  promise: { confidence: number; late_budget: number; year_cv: number; site_cv: number; has_limit: boolean; backup: boolean; survive_loss: boolean };
  crews: { shifts: { name: string; cost: number }[]; stated: Stated[]; most: number };
}

/** One priority in one case, as `readCases` gives it. A trip is known by its level. */
interface Block {
  share: number; priority: number; noRoute: number; classOf: Int32Array; routed: Float64Array;
  row(candidate: number): Int32Array;
  covers(site: number, level: number): boolean;
  pLate(site: number, level: number): number;
}

/** Scores for crews that are always free. */
interface FreeScore { usual: object; uncovered: number[]; withoutBackup: number[]; isOver: boolean }
interface FreeScorer {
  blocks: Block[];
  score(depots: number[]): FreeScore;
  options(depots: number[]): { index: number; missed: number }[];
}

type Child = Node | string | false | undefined;
declare function element(tag: string, className?: string, ...children: Child[]): HTMLElement;
declare function action(text: string, label: string, onClick: () => void, key?: string): HTMLButtonElement;
declare function unpack(text: string, length: number): Int32Array;
declare function between(values: Numbers, at: number): number;
declare function countBelow(values: Numbers, value: number): number;
declare function goodYear(curve: YearCurve & { least_chance: number }, late: number): number;
declare function whole(value: number): string;
declare function count(number: number, noun: string): string;
declare function percent(share: number): string;
declare function lateCount(value: number): string;
