// The form lives in the browser, which keeps it over a reload and sends all of it with each action.
(() => {
  const form = document.getElementById("form");
  const byId = (id) => document.getElementById(id);
  const controls = () => [...form.elements].filter((own) => own.name && own.type !== "file");
  const stored = (store) => JSON.parse(store.getItem("miparray") || "null");
  let state = stored(sessionStorage) || stored(localStorage) || {};
  let beforeFilling, typing, awaited, isConnected = false, waiting = ["change"];

  function show() {
    for (const control of controls()) {
      const values = state[control.name] || [];
      if (control.type === "checkbox") control.checked = values.includes(control.value);
      else if (control.value !== (values[0] || "")) control.value = values[0] || "";
      if (control.checked || (control.type !== "checkbox" && control.value)) unfold(control);
    }
  }

  function unfold(element) {
    for (let own = element.closest("details"); own; own = own.parentElement.closest("details")) own.open = true;
  }

  function keep() {
    for (const store of [sessionStorage, localStorage]) store.setItem("miparray", JSON.stringify(state));
  }

  function send(action, value) {
    clearTimeout(typing);
    if (action !== "change") awaited = action;
    if (isConnected) Shiny.setInputValue("sent", { action, value, form: state }, { priority: "event" });
    else waiting = [action, value];
  }

  function fill(values, clears) {
    if (values.levels !== undefined && (state.levels || [""])[0]) beforeFilling = { ...state };
    byId("undo").hidden = !beforeFilling;
    state = clears ? {} : { ...state };
    for (const [name, value] of Object.entries(values)) state[name] = [value].flat();
    show();
    keep();
  }

  function upload(chooser, file) {
    if (!file) return;
    if (file.size > chooser.dataset.most) return send(chooser.name, { name: file.name });
    const reader = new FileReader();
    reader.onload = () => send(chooser.name, { name: file.name, content: reader.result.split("base64,")[1] || "" });
    reader.readAsDataURL(file);
  }

  form.addEventListener("input", ({ target }) => {
    if (target.type === "file") return;
    const others = (state[target.name] || []).filter((value) => value !== target.value);
    state[target.name] = target.type !== "checkbox" ? [target.value] : target.checked ? [...others, target.value] : others;
    keep();
    clearTimeout(typing);
    typing = setTimeout(() => send("change"), 500);
  });

  form.addEventListener("change", ({ target }) => {
    if (target.type !== "file") return;
    upload(target, target.files[0]);
    target.value = "";
  });

  form.addEventListener("click", ({ target }) => {
    const data = target.closest("button[data-action]")?.dataset;
    if (!data) return;
    if (data.fill) fill(JSON.parse(data.fill), data.clear);
    send(data.action || "change", data.value && JSON.parse(data.value));
  });

  form.addEventListener("keydown", (event) => {
    const action = { n: "make", effect_size: "sizes", more_runs: "extend" }[event.target.name];
    if (action && event.key === "Enter") send(action);
  });
  form.addEventListener("submit", (event) => event.preventDefault());

  byId("undo").addEventListener("click", () => {
    [state, beforeFilling] = [beforeFilling, undefined];
    fill({});
    send("change");
    byId("field_levels").focus();
  });

  // A file that misses its zone must not replace the page.
  for (const kind of ["dragover", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      const chooser = event.target.closest("section")?.querySelector("input[type=file]");
      if (kind === "drop" && chooser) upload(chooser, event.dataTransfer.files[0]);
    });
  }

  // After each change by the server: tick new boxes, and lead the eye and the keyboard to what was awaited.
  new MutationObserver((changes) => {
    const isNew = (selector) =>
      changes.some((own) => [...own.addedNodes].some((node) => node.matches?.(selector) || node.querySelector?.(selector)));
    if (isNew(".tick")) show();
    byId("working").hidden = !form.querySelector(".status");
    byId("extending").hidden = !form.querySelector(".downloads");
    const fault = form.querySelector(".fault");
    for (const control of controls()) control.setAttribute("aria-invalid", control.name === fault?.dataset.field);
    if (fault) unfold(fault);
    if (!awaited) return;
    if (isNew(".fault")) {
      (fault.querySelector("button") || byId(`field_${fault.dataset.field}`))?.focus({ preventScroll: true });
      fault.scrollIntoView({ block: "center" });
      awaited = undefined;
    } else if (isNew("#plan_title")) {
      byId("plan_title").focus({ preventScroll: true });
      byId("results").scrollIntoView();
      if (!form.querySelector(".status")) awaited = undefined;
    }
  }).observe(form, { childList: true, subtree: true });

  $(document).on("shiny:sessioninitialized", () => {
    isConnected = true;
    send(...waiting);
  });
  $(document).on("shiny:disconnected", () => (byId("ended").hidden = false));
  Shiny.addCustomMessageHandler("fill", (values) => {
    fill(values);
    send("change");
  });
  show();
})();
