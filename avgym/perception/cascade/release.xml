<?xml version="1.0"?>
<opencv_storage>
<cascade type_id="opencv-cascade-classifier">
<stageType>BOOST</stageType>
<featureType>HAAR</featureType>
<height>16</height>
<width>16</width>
<stageParams><maxWeakCount>19</maxWeakCount></stageParams>
<featureParams><maxCatCount>0</maxCatCount></featureParams>
<stageNum>9</stageNum>
<stages>
<_><maxWeakCount>3</maxWeakCount>
<stageThreshold>-1.91193402e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 0 -8.41076896e-02</internalNodes><leafValues>9.73390520e-01 -9.74979579e-01</leafValues></_>
  <_><internalNodes>0 -1 1 -1.37241572e-01</internalNodes><leafValues>8.73828471e-01 -9.78315711e-01</leafValues></_>
  <_><internalNodes>0 -1 2 -2.87419409e-02</internalNodes><leafValues>7.87491739e-01 -8.84710848e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>5</maxWeakCount>
<stageThreshold>-2.19126749e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 3 -4.38902043e-02</internalNodes><leafValues>8.32483590e-01 -9.32168186e-01</leafValues></_>
  <_><internalNodes>0 -1 4 -1.78138927e-01</internalNodes><leafValues>7.03730226e-01 -9.91822243e-01</leafValues></_>
  <_><internalNodes>0 -1 5 2.30997503e-02</internalNodes><leafValues>-8.54018629e-01 7.32909381e-01</leafValues></_>
  <_><internalNodes>0 -1 6 -1.26119107e-01</internalNodes><leafValues>5.97596347e-01 -9.64425862e-01</leafValues></_>
  <_><internalNodes>0 -1 7 -1.16681904e-02</internalNodes><leafValues>6.66376412e-01 -8.46522033e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>7</maxWeakCount>
<stageThreshold>-2.23921013e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 8 -4.02828380e-02</internalNodes><leafValues>7.35135198e-01 -8.07767451e-01</leafValues></_>
  <_><internalNodes>0 -1 9 -1.63817480e-02</internalNodes><leafValues>6.44005179e-01 -8.59622002e-01</leafValues></_>
  <_><internalNodes>0 -1 10 -4.57231626e-02</internalNodes><leafValues>6.66883647e-01 -7.90205717e-01</leafValues></_>
  <_><internalNodes>0 -1 11 1.41730905e-02</internalNodes><leafValues>-9.01890337e-01 5.73791623e-01</leafValues></_>
  <_><internalNodes>0 -1 12 9.63866711e-03</internalNodes><leafValues>-9.48658049e-01 4.46467489e-01</leafValues></_>
  <_><internalNodes>0 -1 13 -1.76593766e-01</internalNodes><leafValues>5.35503805e-01 -8.72713804e-01</leafValues></_>
  <_><internalNodes>0 -1 14 1.18111670e-02</internalNodes><leafValues>-7.38139629e-01 5.79501331e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>9</maxWeakCount>
<stageThreshold>-1.61837792e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 15 -4.24101651e-02</internalNodes><leafValues>6.61604822e-01 -8.91881227e-01</leafValues></_>
  <_><internalNodes>0 -1 16 1.95413828e-02</internalNodes><leafValues>-6.65292025e-01 7.14203477e-01</leafValues></_>
  <_><internalNodes>0 -1 17 5.67261428e-02</internalNodes><leafValues>-6.62244320e-01 7.16389179e-01</leafValues></_>
  <_><internalNodes>0 -1 18 -2.72535533e-02</internalNodes><leafValues>6.27666593e-01 -7.05405474e-01</leafValues></_>
  <_><internalNodes>0 -1 19 -3.98332179e-02</internalNodes><leafValues>4.49133903e-01 -9.39883411e-01</leafValues></_>
  <_><internalNodes>0 -1 20 -2.28944346e-02</internalNodes><leafValues>7.07860410e-01 -5.96402347e-01</leafValues></_>
  <_><internalNodes>0 -1 21 -1.34722769e-01</internalNodes><leafValues>4.07526851e-01 -9.75666881e-01</leafValues></_>
  <_><internalNodes>0 -1 22 7.94661045e-03</internalNodes><leafValues>-9.27375495e-01 4.30093318e-01</leafValues></_>
  <_><internalNodes>0 -1 23 5.85757941e-03</internalNodes><leafValues>-6.70917332e-01 5.37690699e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>11</maxWeakCount>
<stageThreshold>-1.71468616e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 24 9.89176333e-03</internalNodes><leafValues>-8.44694376e-01 5.48182011e-01</leafValues></_>
  <_><internalNodes>0 -1 25 -1.71788499e-01</internalNodes><leafValues>4.83614922e-01 -7.58019745e-01</leafValues></_>
  <_><internalNodes>0 -1 26 -2.05364227e-02</internalNodes><leafValues>-7.63607860e-01 4.83322084e-01</leafValues></_>
  <_><internalNodes>0 -1 27 1.46976203e-01</internalNodes><leafValues>-3.88214827e-01 8.04401159e-01</leafValues></_>
  <_><internalNodes>0 -1 28 1.23298928e-01</internalNodes><leafValues>-4.19723690e-01 8.09647501e-01</leafValues></_>
  <_><internalNodes>0 -1 29 -1.08740479e-02</internalNodes><leafValues>3.54465604e-01 -7.67398596e-01</leafValues></_>
  <_><internalNodes>0 -1 30 -6.56009197e-01</internalNodes><leafValues>2.82791942e-01 -9.33953702e-01</leafValues></_>
  <_><internalNodes>0 -1 31 1.09916776e-02</internalNodes><leafValues>-5.82307041e-01 4.63279545e-01</leafValues></_>
  <_><internalNodes>0 -1 32 4.77937460e-02</internalNodes><leafValues>-3.44867349e-01 7.58239567e-01</leafValues></_>
  <_><internalNodes>0 -1 33 1.17959082e-03</internalNodes><leafValues>-8.69764507e-01 3.19646031e-01</leafValues></_>
  <_><internalNodes>0 -1 34 -3.63251865e-02</internalNodes><leafValues>7.68368483e-01 -3.27851832e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>13</maxWeakCount>
<stageThreshold>-1.67078912e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 35 1.06006265e-02</internalNodes><leafValues>-8.53907347e-01 4.60087299e-01</leafValues></_>
  <_><internalNodes>0 -1 36 6.17718138e-03</internalNodes><leafValues>-7.62016773e-01 4.21927273e-01</leafValues></_>
  <_><internalNodes>0 -1 37 -1.89574286e-02</internalNodes><leafValues>4.13036704e-01 -7.99571872e-01</leafValues></_>
  <_><internalNodes>0 -1 38 -7.20646232e-03</internalNodes><leafValues>4.52151567e-01 -6.90107524e-01</leafValues></_>
  <_><internalNodes>0 -1 39 1.90243199e-02</internalNodes><leafValues>-7.31168389e-01 4.16862518e-01</leafValues></_>
  <_><internalNodes>0 -1 40 -1.04177296e-02</internalNodes><leafValues>3.77713174e-01 -7.13912904e-01</leafValues></_>
  <_><internalNodes>0 -1 41 6.34138100e-03</internalNodes><leafValues>-6.64333999e-01 4.27543193e-01</leafValues></_>
  <_><internalNodes>0 -1 42 -7.40745664e-03</internalNodes><leafValues>2.74710000e-01 -8.99410069e-01</leafValues></_>
  <_><internalNodes>0 -1 43 3.15251052e-02</internalNodes><leafValues>-3.16183954e-01 7.44695723e-01</leafValues></_>
  <_><internalNodes>0 -1 44 3.51008177e-02</internalNodes><leafValues>-4.19764578e-01 7.65214682e-01</leafValues></_>
  <_><internalNodes>0 -1 32 4.11354899e-02</internalNodes><leafValues>-3.41096431e-01 6.83277309e-01</leafValues></_>
  <_><internalNodes>0 -1 45 4.49396521e-02</internalNodes><leafValues>-3.75285119e-01 7.51895845e-01</leafValues></_>
  <_><internalNodes>0 -1 46 2.12024897e-03</internalNodes><leafValues>-9.13680196e-01 2.54883021e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>15</maxWeakCount>
<stageThreshold>-1.42587709e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 47 -6.12665117e-02</internalNodes><leafValues>3.70591253e-01 -8.82950962e-01</leafValues></_>
  <_><internalNodes>0 -1 48 -1.09750256e-02</internalNodes><leafValues>3.98096919e-01 -8.11343670e-01</leafValues></_>
  <_><internalNodes>0 -1 49 -2.50918716e-02</internalNodes><leafValues>5.25290668e-01 -5.90041339e-01</leafValues></_>
  <_><internalNodes>0 -1 50 -9.52574611e-02</internalNodes><leafValues>5.13097048e-01 -5.59819818e-01</leafValues></_>
  <_><internalNodes>0 -1 51 5.02679199e-02</internalNodes><leafValues>-4.29464877e-01 6.66059375e-01</leafValues></_>
  <_><internalNodes>0 -1 52 -1.17026687e-01</internalNodes><leafValues>2.54655868e-01 -9.33112621e-01</leafValues></_>
  <_><internalNodes>0 -1 53 5.68434745e-02</internalNodes><leafValues>-5.21463275e-01 3.89722437e-01</leafValues></_>
  <_><internalNodes>0 -1 47 -4.47402000e-02</internalNodes><leafValues>2.34449506e-01 -1.00000000e+00</leafValues></_>
  <_><internalNodes>0 -1 54 6.44904375e-03</internalNodes><leafValues>-7.60646641e-01 3.01397115e-01</leafValues></_>
  <_><internalNodes>0 -1 55 7.53727257e-02</internalNodes><leafValues>-3.30997914e-01 6.84703648e-01</leafValues></_>
  <_><internalNodes>0 -1 56 -4.41291034e-02</internalNodes><leafValues>8.27914536e-01 -2.69216776e-01</leafValues></_>
  <_><internalNodes>0 -1 57 -6.65997267e-02</internalNodes><leafValues>-8.69463027e-01 2.41195902e-01</leafValues></_>
  <_><internalNodes>0 -1 57 8.18186402e-02</internalNodes><leafValues>2.61592269e-01 -9.46073949e-01</leafValues></_>
  <_><internalNodes>0 -1 58 2.28733197e-03</internalNodes><leafValues>-5.92310488e-01 3.15453827e-01</leafValues></_>
  <_><internalNodes>0 -1 59 -1.02396548e-01</internalNodes><leafValues>2.48334825e-01 -7.87237465e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>17</maxWeakCount>
<stageThreshold>-1.64640439e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 60 8.65482911e-03</internalNodes><leafValues>-8.57768059e-01 4.12155420e-01</leafValues></_>
  <_><internalNodes>0 -1 61 1.08958185e-02</internalNodes><leafValues>-6.00099564e-01 4.46510017e-01</leafValues></_>
  <_><internalNodes>0 -1 62 1.45902693e-01</internalNodes><leafValues>-4.40411836e-01 5.65078914e-01</leafValues></_>
  <_><internalNodes>0 -1 63 -1.58348635e-01</internalNodes><leafValues>2.52378494e-01 -8.67491126e-01</leafValues></_>
  <_><internalNodes>0 -1 64 -1.16005465e-02</internalNodes><leafValues>4.05488610e-01 -5.69727004e-01</leafValues></_>
  <_><internalNodes>0 -1 65 6.04758039e-03</internalNodes><leafValues>-5.99662185e-01 3.66157711e-01</leafValues></_>
  <_><internalNodes>0 -1 66 1.28400177e-02</internalNodes><leafValues>-4.70908552e-01 4.14091706e-01</leafValues></_>
  <_><internalNodes>0 -1 67 -5.18335104e-02</internalNodes><leafValues>8.44321907e-01 -2.24589556e-01</leafValues></_>
  <_><internalNodes>0 -1 68 -1.16060078e-01</internalNodes><leafValues>5.31954765e-01 -3.95549089e-01</leafValues></_>
  <_><internalNodes>0 -1 69 -1.07223541e-03</internalNodes><leafValues>2.15752766e-01 -9.05552089e-01</leafValues></_>
  <_><internalNodes>0 -1 70 2.71265805e-02</internalNodes><leafValues>-2.36016646e-01 7.82743037e-01</leafValues></_>
  <_><internalNodes>0 -1 71 1.73411146e-03</internalNodes><leafValues>-4.91570204e-01 3.62432778e-01</leafValues></_>
  <_><internalNodes>0 -1 72 -1.31920487e-01</internalNodes><leafValues>2.09837779e-01 -9.14931178e-01</leafValues></_>
  <_><internalNodes>0 -1 73 -1.72484219e-02</internalNodes><leafValues>-8.16849589e-01 2.13491723e-01</leafValues></_>
  <_><internalNodes>0 -1 74 1.68377757e-02</internalNodes><leafValues>-3.30625653e-01 5.84007800e-01</leafValues></_>
  <_><internalNodes>0 -1 75 -2.49678716e-02</internalNodes><leafValues>5.68106711e-01 -3.36667001e-01</leafValues></_>
  <_><internalNodes>0 -1 76 3.50103751e-02</internalNodes><leafValues>-2.67052889e-01 7.75565445e-01</leafValues></_>
</weakClassifiers></_>
<_><maxWeakCount>19</maxWeakCount>
<stageThreshold>-1.32015085e+00</stageThreshold><weakClassifiers>
  <_><internalNodes>0 -1 77 1.15552321e-02</internalNodes><leafValues>-7.20520020e-01 4.13501889e-01</leafValues></_>
  <_><internalNodes>0 -1 78 -1.13617152e-01</internalNodes><leafValues>3.79312158e-01 -7.11361647e-01</leafValues></_>
  <_><internalNodes>0 -1 79 1.79514065e-01</internalNodes><leafValues>-3.56184959e-01 6.38262868e-01</leafValues></_>
  <_><internalNodes>0 -1 80 6.11804612e-03</internalNodes><leafValues>-4.23991382e-01 5.06222844e-01</leafValues></_>
  <_><internalNodes>0 -1 81 6.87069595e-02</internalNodes><leafValues>-3.37384939e-01 6.68310165e-01</leafValues></_>
  <_><internalNodes>0 -1 82 6.09823689e-03</internalNodes><leafValues>2.72614568e-01 -8.14988256e-01</leafValues></_>
  <_><internalNodes>0 -1 83 -2.16602683e-02</internalNodes><leafValues>-8.90220165e-01 2.24959001e-01</leafValues></_>
  <_><internalNodes>0 -1 84 -1.52134717e-01</internalNodes><leafValues>2.48815745e-01 -7.17698872e-01</leafValues></_>
  <_><internalNodes>0 -1 85 5.14090061e-04</internalNodes><leafValues>-8.87388885e-01 2.21005216e-01</leafValues></_>
  <_><internalNodes>0 -1 86 -7.16692805e-02</internalNodes><leafValues>-9.78802741e-01 1.97722897e-01</leafValues></_>
  <_><internalNodes>0 -1 87 4.59125042e-02</internalNodes><leafValues>1.96609825e-01 -9.28633690e-01</leafValues></_>
  <_><internalNodes>0 -1 88 4.39492911e-02</internalNodes><leafValues>2.02513531e-01 -8.07245612e-01</leafValues></_>
  <_><internalNodes>0 -1 89 2.36463323e-02</internalNodes><leafValues>-5.76015174e-01 2.87445009e-01</leafValues></_>
  <_><internalNodes>0 -1 90 -1.28872216e-01</internalNodes><leafValues>2.24893227e-01 -8.09550226e-01</leafValues></_>
  <_><internalNodes>0 -1 91 -8.73065367e-03</internalNodes><leafValues>2.11135179e-01 -8.78374815e-01</leafValues></_>
  <_><internalNodes>0 -1 56 -6.21308684e-02</internalNodes><leafValues>8.87888074e-01 -1.96870446e-01</leafValues></_>
  <_><internalNodes>0 -1 92 -3.12218070e-02</internalNodes><leafValues>4.58114028e-01 -4.36150759e-01</leafValues></_>
  <_><internalNodes>0 -1 93 3.45990211e-02</internalNodes><leafValues>-2.32731268e-01 7.27633417e-01</leafValues></_>
  <_><internalNodes>0 -1 94 1.09468102e-01</internalNodes><leafValues>-4.69471931e-01 3.94046903e-01</leafValues></_>
</weakClassifiers></_>
</stages>
<features>
  <_><rects><_>7 2 2 12 -1.00000000e+00</_><_>7 5 2 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 5 12 5 -1.00000000e+00</_><_>5 5 6 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 4 6 4 -1.00000000e+00</_><_>3 4 3 2 2.00000000e+00</_><_>6 6 3 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 2 1 12 -1.00000000e+00</_><_>8 5 1 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 6 12 4 -1.00000000e+00</_><_>6 6 4 4 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 5 10 6 -1.00000000e+00</_><_>3 7 10 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 2 9 12 -1.00000000e+00</_><_>1 5 9 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 1 3 14 -1.00000000e+00</_><_>10 1 1 14 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 7 4 6 -1.00000000e+00</_><_>8 7 2 3 2.00000000e+00</_><_>10 10 2 3 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 3 10 2 -1.00000000e+00</_><_>4 4 10 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 6 4 4 -1.00000000e+00</_><_>5 6 2 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 11 13 2 -1.00000000e+00</_><_>3 12 13 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 1 6 4 -1.00000000e+00</_><_>7 1 2 4 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 4 12 7 -1.00000000e+00</_><_>5 4 6 7 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 6 13 4 -1.00000000e+00</_><_>2 7 13 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 4 2 8 -1.00000000e+00</_><_>7 6 2 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 3 2 10 -1.00000000e+00</_><_>12 3 1 10 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 10 3 6 -1.00000000e+00</_><_>7 12 1 2 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 3 14 4 -1.00000000e+00</_><_>2 4 14 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 7 8 2 -1.00000000e+00</_><_>6 7 4 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 3 2 10 -1.00000000e+00</_><_>4 3 1 10 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 2 12 12 -1.00000000e+00</_><_>4 5 12 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 5 13 6 -1.00000000e+00</_><_>3 7 13 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 0 2 4 -1.00000000e+00</_><_>7 2 2 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 2 4 13 -1.00000000e+00</_><_>7 2 2 13 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 2 4 12 -1.00000000e+00</_><_>6 5 4 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 4 14 8 -1.00000000e+00</_><_>2 6 14 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 1 6 11 -1.00000000e+00</_><_>12 1 2 11 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 5 6 8 -1.00000000e+00</_><_>2 5 2 8 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 9 9 3 -1.00000000e+00</_><_>4 10 9 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 2 12 12 -1.00000000e+00</_><_>6 6 4 4 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 1 11 3 -1.00000000e+00</_><_>1 2 11 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 12 10 4 -1.00000000e+00</_><_>3 13 10 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 4 5 8 -1.00000000e+00</_><_>1 6 5 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 13 14 3 -1.00000000e+00</_><_>0 14 14 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 2 4 4 -1.00000000e+00</_><_>7 2 2 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 8 2 4 -1.00000000e+00</_><_>5 8 1 2 2.00000000e+00</_><_>6 10 1 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 3 8 2 -1.00000000e+00</_><_>4 4 8 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 9 4 2 -1.00000000e+00</_><_>8 9 2 1 2.00000000e+00</_><_>10 10 2 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 11 10 2 -1.00000000e+00</_><_>3 12 10 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 3 3 12 -1.00000000e+00</_><_>5 3 1 12 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 5 4 2 -1.00000000e+00</_><_>8 5 2 1 2.00000000e+00</_><_>10 6 2 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 4 11 3 -1.00000000e+00</_><_>4 5 11 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 3 3 9 -1.00000000e+00</_><_>2 3 1 9 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>12 3 3 12 -1.00000000e+00</_><_>13 3 1 12 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 0 10 4 -1.00000000e+00</_><_>4 1 10 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 6 7 4 -1.00000000e+00</_><_>0 7 7 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 3 2 9 -1.00000000e+00</_><_>7 6 2 3 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 0 3 15 -1.00000000e+00</_><_>10 0 1 15 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 3 2 11 -1.00000000e+00</_><_>4 3 1 11 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 8 11 6 -1.00000000e+00</_><_>2 10 11 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 0 13 4 -1.00000000e+00</_><_>1 1 13 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 1 12 11 -1.00000000e+00</_><_>6 1 4 11 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 10 3 6 -1.00000000e+00</_><_>8 12 1 2 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 6 4 4 -1.00000000e+00</_><_>3 7 4 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 6 6 4 -1.00000000e+00</_><_>12 6 2 4 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>12 0 4 16 -1.00000000e+00</_><_>13 0 2 16 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 0 12 16 -1.00000000e+00</_><_>2 0 6 8 2.00000000e+00</_><_>8 8 6 8 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>8 1 3 3 -1.00000000e+00</_><_>8 2 3 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 6 9 4 -1.00000000e+00</_><_>6 6 3 4 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 6 5 4 -1.00000000e+00</_><_>9 7 5 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 7 2 7 -1.00000000e+00</_><_>12 7 1 7 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 2 6 11 -1.00000000e+00</_><_>2 2 2 11 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 2 3 12 -1.00000000e+00</_><_>7 6 1 4 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 3 3 4 -1.00000000e+00</_><_>3 4 3 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>10 7 4 2 -1.00000000e+00</_><_>11 7 2 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>7 12 8 3 -1.00000000e+00</_><_>7 13 8 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 2 4 12 -1.00000000e+00</_><_>1 2 2 12 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 2 6 14 -1.00000000e+00</_><_>4 2 2 14 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 4 7 3 -1.00000000e+00</_><_>6 5 7 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>12 3 2 10 -1.00000000e+00</_><_>13 3 1 10 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 1 2 4 -1.00000000e+00</_><_>11 1 1 2 2.00000000e+00</_><_>12 3 1 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 2 14 12 -1.00000000e+00</_><_>1 5 14 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 3 4 12 -1.00000000e+00</_><_>11 6 4 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 13 8 3 -1.00000000e+00</_><_>5 14 8 1 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 2 11 2 -1.00000000e+00</_><_>1 3 11 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 1 9 2 -1.00000000e+00</_><_>3 2 9 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 9 4 6 -1.00000000e+00</_><_>7 9 2 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 2 8 8 -1.00000000e+00</_><_>2 2 4 4 2.00000000e+00</_><_>6 6 4 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 10 12 6 -1.00000000e+00</_><_>2 12 12 2 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>0 12 6 2 -1.00000000e+00</_><_>0 12 3 1 2.00000000e+00</_><_>3 13 3 1 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 0 13 4 -1.00000000e+00</_><_>3 1 13 2 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>1 4 1 8 -1.00000000e+00</_><_>1 6 1 4 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>11 0 3 12 -1.00000000e+00</_><_>11 3 3 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 6 12 9 -1.00000000e+00</_><_>6 6 4 9 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 0 12 5 -1.00000000e+00</_><_>6 0 4 5 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>2 2 12 12 -1.00000000e+00</_><_>2 2 6 6 2.00000000e+00</_><_>8 8 6 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 10 10 3 -1.00000000e+00</_><_>8 10 5 3 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>13 1 2 12 -1.00000000e+00</_><_>13 5 2 4 3.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 1 6 3 -1.00000000e+00</_><_>7 2 2 1 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>6 4 6 9 -1.00000000e+00</_><_>8 7 2 3 9.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>4 5 2 6 -1.00000000e+00</_><_>5 5 1 6 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>9 0 4 14 -1.00000000e+00</_><_>10 0 2 14 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>5 2 4 12 -1.00000000e+00</_><_>6 2 2 12 2.00000000e+00</_></rects><tilted>0</tilted></_>
  <_><rects><_>3 6 6 10 -1.00000000e+00</_><_>3 6 3 5 2.00000000e+00</_><_>6 11 3 5 2.00000000e+00</_></rects><tilted>0</tilted></_>
</features>
</cascade>
</opencv_storage>
