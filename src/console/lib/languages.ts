const COMMON =
  `ar bg-BG ca-ES cs-CZ da-DK de-AT de-CH de-DE el-GR en-AU en-CA en-GB en-IE en-IN en-NZ en-US en-ZA es-ES es-MX
  et-EE fi-FI fr-CA fr-FR he-IL hi-IN hr-HR hu-HU id-ID it-IT ja-JP ko-KR lt-LT lv-LV ms-MY nb-NO nl-NL pl-PL pt-BR pt-PT
  ro-RO ru-RU sk-SK sl-SI sv-SE th-TH tr-TR uk-UA vi-VN zh-CN zh-TW`.split(/\s+/);

/** The common ones, the browser's and the one in use, each in its own words. */
export function languages(inUse: string): { value: string; label: string }[] {
  const nameOf = (tag: string) => {
    try {
      return (
        new Intl.DisplayNames([tag, "en"], { type: "language", languageDisplay: "standard" }).of(tag) ?? tag
      );
    } catch {
      return tag;
    }
  };
  const browsers = navigator.languages.filter((tag) => /^[a-z]{2,3}-[A-Z]{2}$/.test(tag));
  return [...new Set([...COMMON, ...browsers, inUse])]
    .map((value) => ({ value, label: nameOf(value).replace(/^./u, (first) => first.toUpperCase()) }))
    .sort((a, b) => a.label.localeCompare(b.label));
}
