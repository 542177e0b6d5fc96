// The Survey page's grid. It shows what pages/survey/sheet.py sends, and reports what is typed and pasted.
// AG Grid comes with NiceGUI, without its types. It sets every cell's text as text.

/** @typedef {Record<string, string>} Texts By a column's key. */
/** @typedef {{id: number, cells: Texts, unsaved: Texts, faults: Texts, results: string[],
 *   amounts: (number | null)[], state: string, photo: boolean}} Row */
/** @typedef {{key: string, title: string, letters: number}} Column */
/** @typedef {{columns: Column[], results: string[], editable: boolean, order: number[], rows: Row[],
 *   entered: number}} Update */
/** @typedef {{data: Row, [other: string]: any}} Cell What AG Grid gives its callbacks. */

const LIBRARY = "nicegui-aggrid";
const ag = await import(LIBRARY);
const LARGEST_PASTE_BYTES = 800_000; // a message to the server may have a million
const ROOM_TO_PIN_PX = 900;
const LETTER_PX = 8.2;
const byText = new Intl.Collator("en", { numeric: true }).compare;

const box = await new Promise((found) => {
  const look = () => (document.getElementById("leaks") ? found(document.getElementById("leaks")) : setTimeout(look, 20));
  look();
});
const search = /** @type {HTMLInputElement} */ (document.getElementById("leak-search"));
const holder = box.appendChild(document.createElement("div"));
const callout = box.appendChild(Object.assign(document.createElement("p"), { className: "callout", role: "alert" }));

/** @type {Map<number, Row>} */
let rows = new Map();
/** Sent, and not yet answered. @type {{count: number, row: number, key: string, text: string}[]} */
let typed = [];
/** @type {Column[]} */
let columns = [];
/** @type {{row: number, key: string} | null} */
let lastTyped = null;
/** @type {number | null} */
let focused = null;
/** What the open editor's cell held when it was opened. @type {{row: number, key: string, text: string} | null} */
let opened = null;
let [count, layout] = [0, ""];
/** @type {Update | null} */
let latest = null;

/** @param {string} name @param {unknown} detail */
function tell(name, detail) {
  box.dispatchEvent(new CustomEvent(name, { detail }));
}

/** @param {Row} row @param {string} key */
function textOf(row, key) {
  const own = typed.filter((each) => each.row === row.id && each.key === key).pop();
  return own?.text ?? row.unsaved[key] ?? row.cells[key] ?? "";
}

/** Numbers by their size, and blanks last. @param {string} one @param {string} other @param {...any} rest */
function compare(one, other, ...rest) {
  if (!one || !other) return (Number(!one) - Number(!other)) * (rest[2] ? -1 : 1);
  const difference = Number(one.replace(",", ".")) - Number(other.replace(",", "."));
  return Number.isNaN(difference) ? byText(one, other) : difference;
}

/** @param {Cell} cell */
function photoMark({ data }) {
  const mark = document.createElement("i");
  if (data.photo) Object.assign(mark, { className: "icon", role: "img", ariaLabel: "Has a photo" }).dataset.icon = "photo_camera";
  return mark;
}

/** @param {Update} update @param {boolean} isWide */
function definitions({ results, editable }, isWide) {
  const pinned = isWide ? "right" : null;
  const fixed = { pinned, lockPinned: true, cellClass: "worked-out" };
  return [
    ...columns.map(({ key, title, letters }, place) => ({
      colId: key,
      headerName: title,
      editable,
      initialWidth: Math.max(letters * LETTER_PX + 20, Math.min(title.length, 20) * LETTER_PX + 50),
      pinned: place === 0 && key === "tag" ? "left" : null,
      comparator: compare,
      valueGetter: (/** @type {Cell} */ { data }) => textOf(data, key),
      cellClassRules: { faulty: (/** @type {Cell} */ { data }) => key in data.faults },
    })),
    ...results.map((title, place) => ({
      ...fixed,
      colId: `=${place}`,
      headerName: title,
      initialWidth: 108,
      filter: false,
      type: "rightAligned",
      cellClass: "worked-out ag-right-aligned-cell",
      valueGetter: (/** @type {Cell} */ { data }) => data.results[place] ?? "",
      comparator: (/** @type {Cell[]} */ ...[, , one, other]) => (one.data.amounts[place] ?? -1) - (other.data.amounts[place] ?? -1),
      sortingOrder: ["desc", "asc", null],
    })),
    {
      ...fixed,
      colId: "=state",
      headerName: "State",
      initialWidth: 92,
      valueGetter: (/** @type {Cell} */ { data }) => data.state,
      cellClassRules: { "to-check": (/** @type {Cell} */ { data }) => data.state === "Check" },
    },
    {
      ...fixed,
      colId: "=photo",
      headerName: "Photo",
      initialWidth: 66,
      filter: false,
      valueGetter: (/** @type {Cell} */ { data }) => Number(data.photo),
      getQuickFilterText: () => "",
      cellRenderer: photoMark,
    },
  ];
}

/** @param {Cell} cell */
function send({ data, column, newValue }) {
  const key = column.getColId();
  const was = opened?.row === data.id && opened.key === key ? opened.text : (data.cells[key] ?? "");
  const edit = { count: ++count, row: data.id, key, text: String(newValue ?? "") };
  typed.push(edit);
  [lastTyped, opened] = [edit, null];
  tell("typed", { ...edit, was });
  setTimeout(() => api.refreshCells());
}

function focusedCell() {
  const cell = api.getFocusedCell();
  const row = cell && api.getDisplayedRowAtIndex(cell.rowIndex)?.data;
  return row ? { row: row.id, key: cell.column.getColId(), index: cell.rowIndex } : null;
}

/** A leak that a filter hides is not deleted or printed unseen. */
function choose() {
  const ticked = api.getSelectedNodes().filter((/** @type {Cell} */ node) => node.displayed);
  if (focused !== null && !api.getRowNode(String(focused))?.displayed) focused = null;
  tell("chosen", { focused, ticked: ticked.map((/** @type {Cell} */ node) => node.data.id) });
}

/** Says what is wrong with the cell in focus, or else with the one that was just typed. */
function explain() {
  const at = [focusedCell(), lastTyped].find((each) => each && rows.get(each.row)?.faults[each.key]);
  const cell = at && holder.querySelector(`[row-id="${at.row}"] [col-id="${CSS.escape(at.key)}"]`);
  const [frame, place] = [box.getBoundingClientRect(), cell?.getBoundingClientRect()];
  const text = at && place?.top > frame.top && place.top < frame.bottom ? rows.get(at.row)?.faults[at.key] : "";
  if (callout.textContent !== text) callout.textContent = text;
  if (!text) return;
  callout.style.top = `${place.bottom - frame.top + 2}px`;
  callout.style.left = `${Math.max(0, Math.min(place.left - frame.left, frame.width - callout.offsetWidth))}px`;
}

ag.ModuleRegistry.registerModules([ag.AllCommunityModule]);
const api = ag.createGrid(holder, {
  theme: ag.themeQuartz.withParams({
    accentColor: "#0b5394", foregroundColor: "#1c2733", borderColor: "#dbe1e8", headerBackgroundColor: "#eaf1f8",
    checkboxUncheckedBorderColor: "#8592a0", fontFamily: "inherit", fontSize: 14, headerFontWeight: 600,
    rowHeight: 32, headerHeight: 36, cellHorizontalPadding: 8, columnBorder: true, wrapperBorderRadius: 10,
  }),
  defaultColDef: { filter: "agTextColumnFilter", suppressMovable: true, cellDataType: false },
  rowSelection: { mode: "multiRow", selectAll: "filtered" },
  selectionColumnDef: { pinned: "left", width: 36, maxWidth: 36 },
  localeText: {
    noRowsToShow: "No leaks yet. Add one, paste rows from Excel with Ctrl+V, or use a phone.",
    noMatchingRows: "No leak fits the search and the filters.",
  },
  getRowId: (/** @type {Cell} */ { data }) => String(data.id),
  readOnlyEdit: true,
  animateRows: false,
  enterNavigatesVerticallyAfterEdit: true,
  stopEditingWhenCellsLoseFocus: true,
  suppressScrollOnNewData: true,
  onCellEditRequest: send,
  onCellEditingStarted: (/** @type {Cell} */ { data, column }) => {
    opened = { row: data.id, key: column.getColId(), text: data.cells[column.getColId()] ?? "" };
    lastTyped = null;
    explain();
  },
  onCellFocused: () => {
    const row = focusedCell()?.row ?? focused;
    if (row !== focused) {
      focused = row;
      choose();
    }
    explain();
  },
  onSelectionChanged: choose,
  onFilterChanged: choose,
  onBodyScroll: explain,
  onGridSizeChanged: layOut,
  onModelUpdated: () => requestAnimationFrame(explain),
});

function layOut() {
  if (!latest) return;
  const isWide = box.clientWidth > ROOM_TO_PIN_PX;
  const now = JSON.stringify([latest.columns, latest.results, latest.editable, isWide]);
  if (now !== layout) api.setGridOption("columnDefs", definitions(latest, isWide));
  layout = now;
  requestAnimationFrame(explain);
}

/** @param {Update} update */
export function show(update) {
  [latest, columns] = [update, update.columns];
  layOut();
  for (const row of update.rows) rows.set(row.id, row);
  rows = new Map(update.order.map((id) => [id, /** @type {Row} */ (rows.get(id))]));
  typed = typed.filter((each) => each.count > update.entered);
  api.setGridOption("rowData", [...rows.values()]);
  api.refreshCells();
}

/** Puts the cursor into a new row. @param {number} id */
export function begin(id) {
  search.value = "";
  api.setGridOption("quickFilterText", "");
  api.setFilterModel(null);
  const index = api.getRowNode(String(id))?.rowIndex;
  const { key } = columns.find((each) => each.key === "location") ?? columns[0];
  if (typeof index !== "number") return;
  api.ensureIndexVisible(index);
  api.ensureColumnVisible(key);
  api.setFocusedCell(index, key);
}

search.addEventListener("input", () => api.setGridOption("quickFilterText", search.value));

holder.addEventListener(
  "keydown",
  (/** @type {KeyboardEvent} */ event) => {
    if (!(event.target instanceof Element && event.target.closest(".ag-cell"))) return;
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
      event.stopPropagation();
      api.stopEditing();
      document.getElementById("add-leak")?.click();
    } else if (event.key === "Escape" && !api.getEditingCells().length) {
      lastTyped = null;
      document.getElementById("chosen")?.focus();
    }
  },
  true,
);

// AG Grid's own clipboard is not in its free edition.
document.addEventListener("paste", (event) => {
  const text = event.clipboardData?.getData("text/plain") ?? "";
  const active = document.activeElement;
  const isInCell = Boolean(active?.closest(".ag-cell"));
  const isBlock = /\t|\n./.test(text.trim());
  if (!text.trim() || (!isBlock && !isInCell)) return;
  if (active?.matches("input:not([type=checkbox], [type=file]), textarea") && !(isInCell && isBlock)) return;
  event.preventDefault();
  const cell = isInCell ? focusedCell() : null;
  api.stopEditing(true);
  const start = columns.findIndex(({ key }) => key === cell?.key);
  const end = Math.min(api.getDisplayedRowCount(), (cell?.index ?? 0) + text.split(/\r\n?|\n/).length);
  const over = [];
  for (let index = cell?.index; start >= 0 && index < end; index++) over.push(api.getDisplayedRowAtIndex(index).data.id);
  const fits = new Blob([JSON.stringify([text, over])]).size < LARGEST_PASTE_BYTES;
  const keys = columns.slice(Math.max(start, 0)).map(({ key }) => key);
  tell("pasted", { text: fits ? text : null, keys, over: fits ? over : [] });
});

document.addEventListener("copy", (event) => {
  const cell = document.activeElement?.matches(".ag-cell") && focusedCell();
  if (!cell) return;
  event.preventDefault();
  const rowNode = api.getRowNode(String(cell.row));
  event.clipboardData?.setData("text/plain", String(api.getCellValue({ rowNode, colKey: cell.key })));
});
