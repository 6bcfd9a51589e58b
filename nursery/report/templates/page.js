// Fonts differ from one machine to the next, so what fits on A4 can only be measured here.
function fitToPaper() {
  const paper = document.getElementById("paper"), board = document.querySelector(".board");
  paper.media = "all";
  const width = document.body.offsetWidth, height = (width * 264) / 180;
  for (let size = 10.5; size >= 6.5; size -= 0.25) {
    board.style.setProperty("--size", `${size}pt`);
    if (board.offsetHeight <= height) break;
  }
  for (const table of document.querySelectorAll("table")) {
    if (table.offsetWidth > width + 1) table.style.setProperty("--zoom", (0.97 * width) / table.offsetWidth);
  }
  paper.media = "print";
}

fitToPaper();
for (const place of document.querySelectorAll(".chart")) {
  const chart = JSON.parse(place.nextElementSibling.textContent);
  Plotly.newPlot(place, chart.data, chart.layout, {
    responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]],
  });
}
