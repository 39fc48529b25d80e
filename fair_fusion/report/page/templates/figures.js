// The figures are all in the page. A menu only chooses which of them show.
function showChosen(menu) {
  for (const figure of document.querySelectorAll("figure")) {
    figure.hidden = figure.dataset[menu.id] !== menu.value;
  }
}

for (const menu of document.querySelectorAll("select")) {
  menu.hidden = menu.length < 2;
  menu.onchange = () => showChosen(menu);
  whenShown(menu.onchange);
}
