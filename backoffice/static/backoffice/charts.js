// Draws the charts of backoffice/admin/charts.py, including those that a refresh brings.
function drawCharts() {
  Chart.defaults.color = getComputedStyle(document.body).color;
  for (const canvas of document.querySelectorAll("canvas[data-chart]")) {
    if (!Chart.getChart(canvas)) new Chart(canvas, JSON.parse(canvas.dataset.chart));
  }
}

window.addEventListener("load", drawCharts);
document.addEventListener("htmx:afterSettle", drawCharts);
