// Comforts for the pages outside the admin, all of which work without them.

const THEME = "adminTheme"; // The admin's own key, so that one choice holds for both.

function showTheme(theme) {
  document.documentElement.style.colorScheme = ["light", "dark"].includes(theme) ? theme : "";
}

showTheme(JSON.parse(localStorage.getItem(THEME)));

addEventListener("DOMContentLoaded", () => {
  const button = document.getElementById("theme");
  button.hidden = false;
  button.addEventListener("click", () => {
    const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const theme = (document.documentElement.style.colorScheme || preferred) === "dark" ? "light" : "dark";
    localStorage.setItem(THEME, JSON.stringify(theme));
    showTheme(theme);
  });
  document.querySelector("[aria-invalid=true]")?.focus();
});

// The server does a step once however often it is sent. This keeps the first answer on the screen.
addEventListener("submit", (event) => {
  if (!event.target.matches(".step")) return;
  if (event.target.ariaBusy) event.preventDefault();
  event.target.ariaBusy = "true";
});
addEventListener("pageshow", () => document.querySelectorAll(".step").forEach((form) => (form.ariaBusy = null)));
