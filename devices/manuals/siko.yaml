{title: x, sections: [], contradictions: []}
