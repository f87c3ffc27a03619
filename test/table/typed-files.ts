import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import avro from "avsc";
import { zip } from "./archives.ts";

// Writers that share no code with the readers' framing.

export async function avroFile(schema, records, options = {}) {
  const encoder = new avro.streams.BlockEncoder(avro.Type.forSchema(schema), { blockSize: 64, ...options });
  for (const record of records) encoder.write(record);
  return Buffer.concat(await encoder.end().toArray());
}

export function arrowFile(columns, format, options = {}) {
  return tableToIPC(tableFromArrays(columns, { maxBatchRows: 3, ...options }), { format });
}

const RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** A workbook with this XML as its one sheet. */
export function workbookOf(sheet) {
  return zip({
    "[Content_Types].xml": "<Types/>",
    "xl/workbook.xml": `<workbook xmlns:r="${RELATIONS}"><sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="${RELATIONS}/worksheet" Target="/xl/s.xml"/></Relationships>`,
    "xl/s.xml": sheet,
  });
}

/** Rows of numbers, strings and nulls. Names have a prefix and cells no reference, as some writers have it. */
export function workbook(rows) {
  const escaped = (text) => text.replace(/[<&>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const cell = (value) =>
    typeof value === "string"
      ? `<x:c t="inlineStr"><x:is><x:t>${escaped(value)}</x:t></x:is></x:c>`
      : `<x:c><x:v>${value ?? ""}</x:v></x:c>`;
  const data = rows.map((row) => `<x:row>${row.map(cell).join("")}</x:row>`).join("");
  return workbookOf(`<x:worksheet xmlns:x="x"><x:sheetData>${data}</x:sheetData></x:worksheet>`);
}
