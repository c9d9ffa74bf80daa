// Turns the plain query form into Yasgui's editor and results, with the site's own vocabulary.
{
  const { Yasqe, Yasr } = Yasgui;
  const { prefixes, terms } = JSON.parse(document.getElementById("vocabulary").textContent);
  const field = document.getElementById("query");
  const results = document.getElementById("results");

  Yasqe.registerAutocompleter({
    name: "site",
    autoShow: true,
    isValidCompletionPosition: (editor) => /^[a-z]\w*:[\w-]*$/i.test(editor.getCompleteToken().string),
    get: (_editor, token) => {
      const typed = token.string.toLowerCase();
      return terms.filter((term) => term.toLowerCase().startsWith(typed) && term !== token.string);
    },
  });
  // The completers that Yasgui comes with would call outside services.
  Yasqe.defaults.autocompleters = ["variables", "site"];

  const editor = new Yasqe(document.getElementById("editor"), {
    value: field.value,
    persistenceId: null,
    consumeShareLink: null,
    createShareableLink: null,
    showQueryButton: false,
    editorHeight: "22rem",
    screenReaderLabel: field.labels[0].textContent,
    // Tab leaves the editor, so that a keyboard is never trapped in it.
    extraKeys: { ...Yasqe.defaults.extraKeys, Tab: false, "Shift-Tab": false },
    requestConfig: { endpoint: field.form.action, method: "POST" },
  });
  field.hidden = true;
  field.required = false;
  editor.getScrollerElement().tabIndex = 0;

  editor.on("changes", () => {
    const text = editor.getValue();
    const declared = editor.getPrefixesFromQuery();
    const code = text.replace(/<[^\s>]*>|"[^"\n]*"|#.*|PREFIX\s+\w*:/gi, " ");
    for (const [, name] of code.matchAll(/(?<![\w?$-])(\w+):/g)) {
      if (Object.hasOwn(prefixes, name) && !declared[name] && !text.includes(`PREFIX ${name}:`)) {
        declared[name] = prefixes[name];
        editor.addPrefixes({ [name]: prefixes[name] });
      }
    }
    field.value = editor.getValue();
  });

  // Yasgui draws its page-size menu with no name for a screen reader.
  new MutationObserver(() => {
    results.querySelector(".tableSizer")?.setAttribute("aria-label", "Page size");
  }).observe(results, { childList: true, subtree: true });

  let table;
  editor.on("queryResponse", (_editor, response, duration) => {
    document.getElementById("answer").replaceChildren();
    results.hidden = false;
    if (!table) {
      table = new Yasr(results, { persistenceId: null, prefixes });
      // 83, and not "83"^^xsd:integer, until the reader asks for it.
      table.plugins.table.persistentConfig.compact = true;
    }
    table.setResponse(response, duration);
    // The address is the query, for a bookmark or a footnote.
    const address = new URL(location);
    address.searchParams.set("query", editor.getValue());
    history.replaceState(null, "", address);
  });

  document.getElementById("run").addEventListener("click", (event) => {
    event.preventDefault();
    // A failure also arrives as a response, and is shown there.
    editor.query().catch(() => {});
  });
}
