// The figures are all in the page. A menu only chooses which of them show.
for (const menu of document.querySelectorAll("select")) {
  menu.hidden = menu.length < 2;
  menu.onchange = () => go({ [menu.id]: menu.value });
  watch([menu.id], () => {
    menu.value = view.get(menu.id);
    if (menu.selectedIndex < 0) menu.selectedIndex = 0;
    for (const figure of document.querySelectorAll("figure")) figure.hidden = figure.dataset[menu.id] !== menu.value;
  });
}
