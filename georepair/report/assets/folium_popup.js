// folium's Popup needs jQuery for one thing only: making an element from the user's own HTML.
window.$ ??= (html) => document.createRange().createContextualFragment(html).children;
