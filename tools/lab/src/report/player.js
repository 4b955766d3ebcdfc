// Shows any run on the map, whole or frame by frame. The drawing and its data come from `report/map/`.
// Users' text is only ever set as `textContent`.
"use strict";
(() => {
  const MS_FOR_A_FRAME = 350;
  const MOST_NAMED_LINKS = 6;
  const byId = (id) => document.getElementById(id);
  const { style, greatestLoads, runs } = JSON.parse(byId("map-data").textContent);
  const runChoice = byId("run");
  const slider = byId("time");
  const playButton = byId("play");
  let timer = null;

  function shapesIn(figure, className) {
    const describe = (shape) => ({ shape, name: shape.firstChild.textContent, isSibling: shape.matches(".sibling") });
    return [...figure.querySelectorAll(`.${className}`)].map(describe);
  }

  const maps = [...document.querySelectorAll(".map")].map((figure) => ({
    figure,
    links: shapesIn(figure, "link"),
    caches: shapesIn(figure, "cache"),
  }));

  function showLink({ shape, name, isSibling }, load, look, greatestLoad) {
    const pen = style.pens.find((each) => each.look === look);
    const width = style.thinnest + (style.widest - style.thinnest) * Math.sqrt(load / greatestLoad);
    shape.setAttribute("stroke", pen.colour);
    shape.setAttribute("stroke-width", Math.max(width, pen.thinnest).toFixed(1));
    const dashes = isSibling && pen.dashes.length === 0 ? style.siblingDashes : pen.dashes;
    shape.setAttribute("stroke-dasharray", dashes.join(" ") || "none");
    shape.firstChild.textContent = `${name}: ${load} bytes/s${look === "up" ? "" : `, ${look}`}`;
  }

  function showCache({ shape, name }, hits, misses) {
    const lookups = hits + misses;
    const ratio = hits / Math.max(lookups, 1);
    shape.setAttribute("fill", style.shades[Math.round(Math.sqrt(ratio) * (style.shades.length - 1))]);
    const figures = lookups ? `hit ratio ${ratio.toFixed(3)} of ${lookups} lookups` : "no lookups";
    shape.firstChild.textContent = `${name}: ${figures}`;
  }

  /** Such as "; failed: a – b". */
  function listed(look, snapshot, links) {
    const names = snapshot.looks.filter(([, own]) => own === look).map(([link]) => links[link].name);
    const more = names.length > MOST_NAMED_LINKS ? ` and ${names.length - MOST_NAMED_LINKS} more` : "";
    return names.length ? `; ${look}: ${names.slice(0, MOST_NAMED_LINKS).join(", ")}${more}` : "";
  }

  // The slider's first place is the whole run, and the others are its frames.
  function show() {
    const run = runs[runChoice.selectedIndex];
    slider.max = run.frames.length;
    slider.disabled = playButton.disabled = run.frames.length === 0;
    const place = Number(slider.value);
    const snapshot = run.frames[place - 1] ?? run.whole;
    const { links, caches } = maps[run.map];
    const looks = new Map(snapshot.looks);
    maps.forEach(({ figure }, index) => (figure.hidden = index !== run.map));
    links.forEach((link, at) => showLink(link, snapshot.loads[at], looks.get(at) ?? "up", greatestLoads[run.map]));
    caches.forEach((cache, at) => showCache(cache, snapshot.hits[at], snapshot.misses[at]));
    const span = place ? `${run.frames[place - 2]?.end ?? 0} to ${snapshot.end} s` : `the whole run, ${snapshot.end} s`;
    byId("moment").textContent = span + listed("failed", snapshot, links) + listed("changed", snapshot, links);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    playButton.textContent = "Play";
  }

  function step() {
    slider.stepUp();
    show();
    if (slider.value === slider.max) {
      pause();
    }
  }

  function play() {
    if (slider.value === slider.max) {
      slider.value = 0;
    }
    playButton.textContent = "Pause";
    timer = setInterval(step, MS_FOR_A_FRAME);
    step();
  }

  for (const run of runs) {
    runChoice.add(new Option(run.label));
  }
  runChoice.addEventListener("change", show);
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  playButton.addEventListener("click", () => (timer === null ? play() : pause()));
  byId("controls").hidden = false;
  byId("first-run").hidden = true;
  show();
})();
