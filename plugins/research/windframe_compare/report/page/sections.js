// Shows one of a report's sections at a time.

const sections = [...document.querySelectorAll("section")];
const tabs = [...document.querySelectorAll("nav button")];

function openSection(chosen) {
  sections.forEach((section, place) => (section.hidden = place !== chosen));
  tabs.forEach((tab, place) => tab.setAttribute("aria-pressed", place === chosen));
  for (const chart of charts) chart.fit();
}

tabs.forEach((tab, place) => tab.addEventListener("click", () => openSection(place)));
openSection(0);
