// The controls that simply set a field of the state: each is named after its field.

import { GAINS, isVideo, state, stream, update, watch } from "./state.js";
import { $ } from "./words.js";

document.body.classList.toggle("still", !isVideo);
document.body.classList.toggle("sourceless", !stream.has_source);
$("no-source").hidden = stream.has_source;
$("against").options[0].disabled = !stream.has_source;
for (const gain of GAINS) $("gain").add(new Option(`×${gain}`, gain));
for (const scale of stream.scales) $("scale").add(new Option(`×${scale}`, scale));

for (const control of document.querySelectorAll("input[name], select[name]")) {
  const { name, type } = control;
  control.onchange = () => {
    const value = typeof state[name] === "number" ? Number(control.value) : control.value;
    update({ [name]: type === "checkbox" ? control.checked : value });
  };
  watch(name, () => {
    if (type === "checkbox") control.checked = state[name];
    else if (type === "radio") control.checked = state[name] === control.value;
    else control.value = state[name];
  });
}

watch("view", () => {
  $("against").hidden = state.view === "cut";
  $("gain").hidden = state.view !== "error";
});
watch("chroma", () => state.chroma && update({ atoms: true }));
watch("atoms", () => state.atoms || update({ chroma: false }));
watch("scene", () => {
  if (state.scene?.facts?.atoms !== null) return;
  for (const control of document.querySelectorAll("[name=atoms], [name=chroma], #building")) {
    control.disabled = true;
  }
});
