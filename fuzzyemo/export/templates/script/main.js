// Starting the page. export/page/script.py joins this file and those that it imports into one.

import { setUpCaseForm } from "./case-form.js";
import { showCase } from "./case-result.js";
import { one } from "./dom.js";
import { Editor } from "./editor.js";
import { setUpGraph } from "./graph.js";
import { setUpOverlays } from "./overlays.js";
import { setUpPeaks } from "./peaks.js";
import { setUpRuleTable } from "./rule-table.js";
import { setUpSentences } from "./sentences.js";
import { setUpSorting } from "./sort.js";
import { setUpToolbar } from "./toolbar.js";

/** @param {Model} model */
function setUpModel(model) {
  const editor = new Editor(model);
  const update = () => showCase(model, editor.settings, readCase());
  const readCase = setUpCaseForm(model, update);
  editor.watch(update);
  setUpRuleTable(editor);
  setUpSentences(editor);
  setUpPeaks(editor);
  setUpOverlays(editor);
  setUpToolbar(editor);
}

// Rules without peaks cannot fire, so their page has no model; a page of no rules has no table.
const embedded = document.querySelector("#model");
if (embedded) setUpModel(JSON.parse(embedded.textContent));
if (document.querySelector("#rule-table")) {
  setUpSorting();
  setUpGraph();
}
one("html").classList.add("scripted");
