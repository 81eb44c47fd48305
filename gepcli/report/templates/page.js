"use strict";
(async () => {
  const axis = {
    automargin: true, gridcolor: "#eceef1", zerolinecolor: "#b4b9c0", exponentformat: "none", separatethousands: true,
    title: { standoff: 8 },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1b1f24" },
      margin: { l: 56, r: 40, t: 12, b: 44 },
      barmode: "relative",
      hoverlabel: { namelength: -1 },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
      modebar: { orientation: "v" }, // in the right margin, clear of the legend
      xaxis: axis,
      yaxis: axis,
    },
  };
  const config = {
    responsive: true, displaylogo: false, showTips: false, typesetMath: false, doubleClick: "autosize",
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d", "resetScale2d"]],
  };
  const figures = JSON.parse(document.getElementById("figures").textContent);
  for (const [at, chart] of document.querySelectorAll(".chart").entries()) {
    // One at a time, so that the answer can be read while the charts are drawn.
    await new Promise((resume) => setTimeout(resume));
    await Plotly.newPlot(chart, figures[at].data, { template, ...figures[at].layout }, config);
  }
  document.body.dataset.drawn = "all";
})();
