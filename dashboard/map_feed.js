// Passes a part of the map's data to its script, which may load before or after this one.

export default function ({ data, setStateValue }) {
  const feeds = (window.pyplaceMapFeeds ??= {});
  feeds[data.name] = { content: data.content, send: setStateValue };
  feeds.onChange?.();
}
