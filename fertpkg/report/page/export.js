// Tables for Word and for spreadsheets. Both take the whole table, with any folded rows.
const NUMBER = String.raw`[−-]?\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?`;
const IS_NUMBER = new RegExp(`^${NUMBER}$`);
const IN_BRACKETS = new RegExp(`^\\((${NUMBER})\\)$`);
const WITH_LIMITS = new RegExp(`^(\\(?${NUMBER}\\)?) \\((${NUMBER} to ${NUMBER})\\)$`);
const LIMITS = new RegExp(`^(${NUMBER}) to (${NUMBER})(.*)$`);

function readTable(box) {
  const cell = (element) => {
    const detail = element.querySelector("small")?.textContent ?? "";
    const parts = [...element.childNodes].filter((node) => node.nodeName !== "SMALL");
    const text = parts.map((node) => node.textContent).join("");
    return { text: text.trim(), detail: detail.trim(), words: Boolean(element.closest(".words")) };
  };
  const [header, ...rows] = [...box.querySelectorAll("tr")].map((row) => [...row.cells].map(cell));
  const survey = box.closest("article, #evidence") && document.querySelector("h1").textContent;
  const words = (selector) => box.querySelector(selector)?.textContent ?? "";
  return { header, rows, survey, caption: words(".caption"), notes: words(".note") };
}

// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
// It would also turn a range such as 4-6 into a date, which it does not do with a dash.
const asText = (text) => (/^[=+\-@\t\r']/.test(text) ? `'${text}` : text.replace(/^(\d+)-(\d+)$/, "$1–$2"));
const asNumber = (text) => text.replace("−", "-").replaceAll(",", "");

// A spreadsheet would read "(35.2)" as negative, so the brackets become a note.
function splitCell({ text, detail, words }) {
  // A journal's table has the limits beside the ratio, and not under it.
  const beside = !words && text.match(WITH_LIMITS);
  if (beside) return splitCell({ text: beside[1], detail: `${beside[2]} ${detail}`, words });
  const few = !words && text.match(IN_BRACKETS);
  const limits = !words && detail.match(LIMITS);
  const value = few ? few[1] : text;
  const notes = [few && "in brackets: see the notes", text === "*" && "too few cases", (limits ? limits[3] : detail).trim()].filter(Boolean);
  return [
    !words && IS_NUMBER.test(value) ? asNumber(value) : asText(value),
    ...(limits ? limits.slice(1, 3).map(asNumber) : ["", ""]),
    asText(notes.join("; ")),
  ];
}

// Lines of values, with columns of their own for limits and notes wherever a column has any. Each
// line says what it is of, so that it still does when tables are stacked or sorted.
function spreadsheetLines({ header, rows, survey, caption, notes }) {
  const names = header.map(({ text }) =>
    ["", ", lower 95%", ", upper 95%", ", note"].map((end) => asText(text + end)));
  const parts = withNamesRepeated(rows).map((row) => row.map(splitCell));
  const used = (column, part) => part === 0 || parts.some((row) => row[column]?.[part]);
  const about = Object.entries({ Survey: survey, Table: caption, Notes: notes }).filter(([, text]) => text);
  return [names, ...parts].map((row, place) => {
    const own = row.flatMap((cell, column) => cell.filter((_, part) => used(column, part)));
    const said = about.map(([name, text]) => (place ? asText(text) : name));
    return survey ? [said[0], ...own, ...said.slice(1)] : [...own, ...said];
  });
}

// The page names a term only in its first row.
function withNamesRepeated(rows) {
  let last;
  return rows.map(([first, ...others]) => {
    last = first.words && !first.text && last ? last : first;
    return [last, ...others];
  });
}

function delimited(lines, separator) {
  const quoted = (text) => (/[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return lines.map((line) => line.map(quoted).join(separator) + "\r\n").join("");
}

// Word keeps only inline styles. The number format tells Excel that a cell is text.
function wordHtml({ header, rows, survey, caption, notes }) {
  const escaped = (text) => Object.assign(document.createElement("p"), { textContent: text }).innerHTML;
  const line = (cells, tag, rules) => cells.map(({ text, detail, words }) => {
    const format = words || !IS_NUMBER.test(text) ? "mso-number-format:'\\@';" : "";
    const style = `${format}${rules}padding:2pt 5pt;vertical-align:top;text-align:${words ? "left" : "right"}`;
    const small = detail && `<br style="mso-data-placement:same-cell"><span style="font-size:8pt;color:#555">${escaped(detail)}</span>`;
    return `<${tag} style="${style}">${escaped(text)}${small}</${tag}>`;
  }).join("");
  const [above, below] = ["top", "bottom"].map((side) => `border-${side}:1pt solid #000;`);
  const body = rows.map((row, place) => `<tr>${line(row, "td", place === rows.length - 1 ? below : "")}</tr>`);
  return `<meta charset="utf-8"><p style="mso-number-format:'\\@'"><b>Table. ${escaped(caption)}</b></p>` +
    `<table style="border-collapse:collapse;font-size:10pt"><thead><tr>${line(header, "th", above + below)}</tr></thead>` +
    `<tbody>${body.join("")}</tbody></table>` +
    `<p style="mso-number-format:'\\@';font-size:8pt">${escaped(notes + (survey ? ` Source: ${survey}.` : ""))}</p>`;
}

async function copyTable(box) {
  const table = readTable(box);
  const forms = { "text/html": wordHtml(table), "text/plain": delimited(spreadsheetLines(table), "\t") };
  try {
    const blobs = Object.entries(forms).map(([type, text]) => [type, new Blob([text], { type })]);
    await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
    return true;
  } catch {
    // Some browsers refuse the clipboard to a page opened from a file, yet allow a copy command.
    const fill = (event) => {
      for (const [type, text] of Object.entries(forms)) event.clipboardData.setData(type, text);
      event.preventDefault();
    };
    getSelection().selectAllChildren(box.querySelector("table"));
    document.addEventListener("copy", fill);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    if (copied) getSelection().removeAllRanges();
    return copied;
  }
}

function saveTable(box) {
  const table = readTable(box);
  const whole = [table.survey, table.caption].filter(Boolean).join(" ").replace(/[^\p{L}\p{N}]+/gu, "_");
  // A long caption loses its middle. Its birth order and its group, which ends it, tell files apart.
  const order = box.dataset.order ? `_birth_${box.dataset.order.replace("+", "_plus")}` : "";
  const name = whole.length > 150 ? `${whole.slice(0, 60)}${order}_${whole.slice(-80)}` : whole;
  // The byte-order mark tells Excel that the file is UTF-8.
  const file = new Blob(["\ufeff", delimited(spreadsheetLines(table), ",")], { type: "text/csv" });
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(file),
    download: `${name.replace(/^_|_$/g, "")}.csv`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
